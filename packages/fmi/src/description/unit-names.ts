/** The SI base units. The radian, which FMI also lists, is kept apart, since tools often omit it. */
export const BASE_UNITS = ['kg', 'm', 's', 'A', 'K', 'mol', 'cd'] as const;

/** A unit in SI terms: SI value = factor × value + offset. */
export interface Measure {
  /** Of kg, m, s, A, K, mol and cd. */
  readonly exponents: readonly number[];
  /** The exponent of rad. */
  readonly angle: number;
  readonly factor: number;
  readonly offset: number;
}

/** Each symbol as a factor, another unit, and an offset. */
type Definitions = Record<string, readonly [number, string, number?]>;

const PREFIXABLE: Definitions = {
  g: [1e-3, 'kg'],
  Hz: [1, '1/s'],
  N: [1, 'kg.m/s2'],
  Nm: [1, 'N.m'],
  Ns: [1, 'N.s'],
  Pa: [1, 'N/m2'],
  bar: [1e5, 'Pa'],
  J: [1, 'N.m'],
  W: [1, 'J/s'],
  Wh: [1, 'W.h'],
  Ah: [1, 'A.h'],
  V: [1, 'W/A'],
  Ohm: [1, 'V/A'],
  ohm: [1, 'Ohm'],
  Ω: [1, 'Ohm'],
  S: [1, 'A/V'],
  Wb: [1, 'V.s'],
  H: [1, 'Wb/A'],
  T: [1, 'Wb/m2'],
  l: [1e-3, 'm3'],
  L: [1, 'l'],
};

// C and F are left out: people write them for temperatures as often as for coulombs and farads.
const PLAIN: Definitions = {
  '%': [0.01, '1'],
  sec: [1, 's'],
  min: [60, 's'],
  h: [3600, 's'],
  deg: [Math.PI / 180, 'rad'],
  '°': [1, 'deg'],
  rev: [2 * Math.PI, 'rad'],
  rps: [1, 'rev/s'],
  rpm: [1, 'rev/min'],
  degC: [1, 'K', 273.15],
  '°C': [1, 'K', 273.15],
  degF: [5 / 9, 'K', (459.67 * 5) / 9],
  '°F': [5 / 9, 'K', (459.67 * 5) / 9],
  in: [0.0254, 'm'],
  ft: [0.3048, 'm'],
  mph: [0.44704, 'm/s'],
  lbf: [4.4482216152605, 'N'],
  psi: [1, 'lbf/in2'],
};

const PREFIXES = new Map(
  Object.entries({
    G: 9,
    M: 6,
    k: 3,
    h: 2,
    d: -1,
    c: -2,
    m: -3,
    u: -6,
    µ: -6,
    μ: -6,
    n: -9,
    p: -12,
  }),
);

const ONE: Measure = { exponents: BASE_UNITS.map(() => 0), angle: 0, factor: 1, offset: 0 };
const LONGEST_NAME = 100;

function defined(table: Definitions, symbol: string): Measure | undefined {
  if (!Object.hasOwn(table, symbol)) return undefined;
  const [factor, name, offset = 0] = table[symbol];
  const measure = parseUnitName(name);
  return measure && { ...measure, factor: factor * measure.factor, offset };
}

function unprefixed(symbol: string): Measure | undefined {
  if (symbol === 'rad') return { ...ONE, angle: 1 };
  const exponents = BASE_UNITS.map((base) => (base === symbol ? 1 : 0));
  return exponents.includes(1) ? { ...ONE, exponents } : defined(PREFIXABLE, symbol);
}

function symbolMeasure(symbol: string): Measure | undefined {
  if (symbol === '1') return ONE;
  const whole = defined(PLAIN, symbol) ?? unprefixed(symbol);
  const power = PREFIXES.get(symbol[0]);
  if (whole || power === undefined) return whole;
  const rest = unprefixed(symbol.slice(1));
  return rest && { ...rest, factor: rest.factor * 10 ** power };
}

/** Factors like `kg.m2` or `N*s^-1`, each raised to `sign` as well. */
function factorsOf(product: string, sign: number): [Measure | undefined, number][] {
  const factors = product.replace(/^\((.*)\)$/, '$1').split(/[.*·⋅ ]+/);
  return factors.map((factor) => {
    const match = /^(1$|[^\d^+-]+)\^?([+-]?\d+)?$/.exec(factor);
    return [match ? symbolMeasure(match[1]) : undefined, sign * Number(match?.[2] ?? 1)];
  });
}

/** Works out a unit that its file only names, such as `N.m`, `km/h`, `m/s^2` or `degC`. */
export function parseUnitName(name: string): Measure | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  const spelled = name
    .replace(/^\[(.*)\]$/, '$1')
    .replaceAll('²', '2')
    .replaceAll('³', '3')
    .replaceAll('**', '^');
  const factors = spelled.split('/').flatMap((part, i) => factorsOf(part.trim(), i === 0 ? 1 : -1));
  if (factors.length === 1 && factors[0][1] === 1) return factors[0][0];
  let product = ONE;
  for (const [measure, power] of factors) {
    if (!measure) return undefined;
    product = {
      exponents: product.exponents.map((exponent, i) => exponent + power * measure.exponents[i]),
      angle: product.angle + power * measure.angle,
      factor: product.factor * measure.factor ** power,
      offset: 0,
    };
  }
  return product;
}
