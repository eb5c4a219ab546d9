import { elementary, Lanes, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import Decimal from 'decimal.js';
import { beforeAll, expect, it } from 'vitest';

const SCREENED = 50_000;
const CHECKED = 30;

const Exact = Decimal.clone({ precision: 60 });
const Long = Decimal.clone({ precision: 400 });
const PI = Long.acos(-1);

const exact = (x) => new Exact(Number.isInteger(x) ? String(BigInt(x)) : x.toPrecision(80));
const sine = (x, shift = 0) => Exact.sin(PI.mul(shift).add(x).mod(PI.mul(2)).toSD(60));
const hyperbolic = (x, sign) => x.exp().add(x.neg().exp().mul(sign)).div(2);

const REFERENCE = {
  sin: (x) => (x.abs().lt(1) ? x.sin() : sine(x)),
  cos: (x) => sine(x, 0.5),
  tan: (x) => REFERENCE.sin(x).div(REFERENCE.cos(x)),
  asin: (x) => x.asin(),
  acos: (x) => x.acos(),
  atan: (x) => x.atan(),
  atan2: (y, x) => Exact.atan2(y, x),
  sinh: (x) => (x.abs().lt(1) ? x.sinh() : hyperbolic(x, -1)),
  cosh: (x) => hyperbolic(x, 1),
  tanh: (x) => (x.abs().gt(100) ? new Exact(x.s) : REFERENCE.sinh(x).div(REFERENCE.cosh(x))),
  exp: (x) => x.exp(),
  log: (x) => x.ln(),
  log10: (x) => x.log(10),
  pow: (x, y) => x.pow(y),
};
const NAMES = Object.keys(REFERENCE);

/** JavaScript's functions have C's special cases, but for a base of ±1. */
function inC(name, x, y) {
  const isOne = name === 'pow' && (x === 1 || (x === -1 && Math.abs(y) === Infinity));
  return isOne ? 1 : Math[name](x, y);
}

const ulpOf = (x) => Math.max(2 ** (Math.floor(Math.log2(Math.abs(x))) - 52), Number.MIN_VALUE);
const isSpecial = (x) => x === 0 || !Number.isFinite(x);

const EDGES = [
  ...[
    0,
    Number.MIN_VALUE,
    1e-310,
    2 ** -1022,
    1e-200,
    2 ** -28,
    0.5,
    1 - 2 ** -53,
    1,
    1 + 2 ** -52,
  ],
  ...[1.5, 2, 3, 20, 708, 709.78, 709.79, 710.47, 710.48, 745.1, 745.2, 1023, 1024, 1074, 1076],
  ...[2 ** 21, 2 ** 21 + 1, 2 ** 53 - 1, 2 ** 53, 1e22, 2 ** 1023, Number.MAX_VALUE, Infinity, NaN],
].flatMap((x) => [x, -x]);

/** The number nearest to a multiple of π/2, and the nearest of the small ones. */
const HARDEST_ANGLES = [6381956970095103 * 2 ** 797, 45.553093477052];

function pointsFor(name, count) {
  let state = 20_240_229;
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const uniform = (size) => (2 * (next() + next() * 2 ** -31) - 1) * size;
  const anySize = () => uniform(1) * 2 ** (uniform(1048) - 25);
  const nearOne = () => 1 + uniform(2 ** -(1 + 52 * next()));
  const nearQuarter = () => (Math.round(uniform(2 ** (30 * next()))) * Math.PI) / 2;
  const kinds = [
    () => uniform(1),
    () => uniform(4),
    () => uniform(750),
    anySize,
    nearOne,
    nearQuarter,
  ];
  const any = () => kinds[Math.floor(next() * kinds.length)]();
  // Most powers would overflow, so the exponent is chosen for a result of any size.
  const exponentFor = (x) => {
    const y = uniform(745) / Math.log(Math.abs(x));
    return x < 0 ? Math.round(y) : y;
  };
  return Array.from({ length: count }, () => {
    const x = any();
    return [x, name === 'pow' && next() < 0.7 ? exponentFor(x) : any()];
  });
}

function programOfAll() {
  const lanes = new Lanes(VECTOR_TARGET);
  lanes.loop(() => {
    const number = lanes.claim();
    lanes.breakUnlessAny(number.ge(0));
    lanes.where(number.ge(0), () => {
      const operands = [lanes.read(number, 0), lanes.read(number, 1)];
      NAMES.forEach((name, i) => lanes.write(number, i, elementary(lanes, name, operands)));
    });
  });
  return lanes.finish({ inputWidth: 2, outputWidth: NAMES.length });
}

/** The tests of the vector code, on the back end that `load` turns a program into a kernel for. */
export function testElementary(load) {
  let kernel;
  beforeAll(async () => {
    kernel = await load(programOfAll());
  });
  const apply = (name, points) => {
    const outputs = kernel.run(Float64Array.from(points.flat()), points.length);
    const column = NAMES.indexOf(name);
    return points.map((_, i) => outputs[i * NAMES.length + column]);
  };
  const edgePairs = EDGES.flatMap((x) => EDGES.map((y) => [x, y]));

  it.each(NAMES)('%s is within 4 ulp, and has the special cases of C', (name) => {
    const hardest = HARDEST_ANGLES.map((x) => [x, 1]);
    const points = [...hardest, ...edgePairs, ...pointsFor(name, SCREENED)];
    const results = apply(name, points).map((actual, i) => {
      const expected = inC(name, ...points[i]);
      const distance = Math.abs(actual - expected) / ulpOf(expected);
      return { point: points[i], actual, expected, distance };
    });
    const special = results.filter(({ expected }) => isSpecial(expected));
    // Whether half the least number rounds to it or to 0 is a matter of one ulp.
    const isWrong = ({ actual, expected }) =>
      !Object.is(actual, expected) && Math.abs(actual - expected) !== Number.MIN_VALUE;
    expect(special.filter(isWrong)).toEqual([]);

    // Decimal arithmetic is slow, so it judges where JavaScript's own functions differ most.
    const ordinary = results.filter(({ expected }) => !isSpecial(expected));
    const near = ordinary.filter(({ distance }) => distance <= 3);
    const suspects = [
      ...ordinary.filter(({ distance }) => !(distance <= 3)),
      ...near.sort((a, b) => b.distance - a.distance).slice(0, CHECKED),
    ];
    const errors = [...ordinary.slice(0, 2), ...suspects].map(({ point, actual, expected }) => {
      const truth = REFERENCE[name](...point.map(exact));
      return truth.sub(exact(actual)).abs().div(ulpOf(expected)).toNumber();
    });
    expect(Math.max(...errors)).toBeLessThanOrEqual(4);
  });

  it.each(NAMES)('%s gives a lane the same bits beside any neighbours', (name) => {
    const points = pointsFor(name, 300);
    const alone = points.map((point) => apply(name, [point])[0]);
    expect(apply(name, points)).toEqual(alone);
  });

  it('is exact where people expect it to be', () => {
    const whole = [...Array(23).keys()];
    const tens = whole.map((n) => Number(`1e${n}`));
    expect(
      apply(
        'log10',
        tens.map((x) => [x, 0]),
      ),
    ).toEqual(whole);
    expect(
      apply(
        'pow',
        whole.map((n) => [10, n]),
      ),
    ).toEqual(tens);
    const powers = whole.flatMap((base) => whole.slice(0, 12).map((n) => [base - 5, n]));
    expect(apply('pow', powers)).toEqual(powers.map(([x, n]) => Number(BigInt(x) ** BigInt(n))));
    expect(
      apply(
        'pow',
        whole.map((n) => [n * n, 0.5]),
      ),
    ).toEqual(whole);
    for (const name of ['cos', 'cosh', 'exp']) expect(apply(name, [[0, 0]])).toEqual([1]);
    expect(apply('sin', [[Math.PI / 2, 0]])).toEqual([1]);
    expect(apply('acos', [[-1, 0]])).toEqual([Math.PI]);
    expect(apply('atan', [[1, 0]])).toEqual([Math.PI / 4]);
  });

  it.each(['sin', 'cos', 'tanh'])('%s never leaves −1 to 1', (name) => {
    const sizes = apply(name, pointsFor(name, 20_000)).map(Math.abs);
    expect(Math.max(...sizes)).toBe(1);
  });
}
