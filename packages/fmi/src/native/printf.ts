/**
 * FMI 2.0's logger is variadic, which a koffi callback cannot be. It is declared instead with fixed
 * parameters that cover every register, and the stack slots, in which further arguments may arrive.
 */
export interface VariadicLayout {
  /** Integer registers that the logger's five fixed parameters leave over. */
  readonly integers: number;
  readonly doubles: number;
  /** Apple's ARM convention leaves those registers unused. */
  readonly usesRegisters: boolean;
}

const STACK_SLOTS = 12;
const LOWEST_ADDRESS = 0x10000n;
const HIGHEST_ADDRESS = 1n << 48n;
const CONVERSION =
  /file:\S*%[\dA-F]{2}\S*|(?<=\d)% |%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?([hlLzjt]*)([a-zA-Z%])/g;

/** The layout on this platform, or none where it is not known. */
export function variadicLayout(): VariadicLayout | undefined {
  const isWindows = process.platform === 'win32';
  if (process.arch === 'x64') {
    return { integers: isWindows ? 0 : 1, doubles: isWindows ? 0 : 8, usesRegisters: true };
  }
  if (process.arch !== 'arm64') return undefined;
  const isApple = process.platform === 'darwin';
  return { integers: 3, doubles: isWindows || isApple ? 0 : 8, usesRegisters: !isApple };
}

/** The C types of the parameters that stand in for the ellipsis. */
export function variadicTypes({ integers, doubles }: VariadicLayout): string[] {
  const repeat = (type: string, count: number): string[] => Array<string>(count).fill(type);
  return [
    ...repeat('uint64', integers),
    ...repeat('double', doubles),
    ...repeat('uint64', STACK_SLOTS),
  ];
}

function formatReal(value: number, kind: string, precision: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (kind === 'f') return value.toFixed(precision);
  if (kind === 'e') return value.toExponential(precision);
  return String(Number(value.toPrecision(precision || 1)));
}

/**
 * Fills in a printf format, without padding. FMUs pass finished messages as formats, so a percent
 * sign in "50% done" or in a file URI stays as it is: `%20s` would read a stray pointer.
 */
export function formatMessage(
  format: string,
  values: readonly (number | bigint)[],
  layout: VariadicLayout,
  readString: (address: bigint) => string,
): string {
  const stack = values.slice(layout.integers + layout.doubles);
  const integers = layout.usesRegisters ? values.slice(0, layout.integers) : [];
  const doubles = values.slice(layout.integers, layout.integers + layout.doubles);
  const nextBits = (): bigint => BigInt(integers.shift() ?? stack.shift() ?? 0);
  const nextReal = (): number => {
    if (doubles.length > 0) return Number(doubles.shift());
    const slot = layout.doubles > 0 ? stack.shift() : nextBits();
    return slot === undefined ? NaN : new Float64Array(BigUint64Array.of(BigInt(slot)).buffer)[0];
  };

  return format.replace(CONVERSION, (written: string, ...groups: (string | undefined)[]) => {
    const [, width, digits, length, letter] = groups;
    if (letter === '%') return '%';
    if (letter === undefined) return written;
    if (width === '*') nextBits();
    const precision = digits === '*' ? Number(BigInt.asUintN(31, nextBits())) : Number(digits);
    const bits = length && length !== 'h' ? 64 : 32;
    const kind = letter.toLowerCase();
    if ('feg'.includes(kind)) {
      return formatReal(nextReal(), kind, digits === undefined ? 6 : Math.min(precision, 100));
    }
    if (letter === 'd' || letter === 'i') return String(BigInt.asIntN(bits, nextBits()));
    if (letter === 'u') return String(BigInt.asUintN(bits, nextBits()));
    if (kind === 'x') return BigInt.asUintN(bits, nextBits()).toString(16);
    if (letter === 'p') return `0x${nextBits().toString(16)}`;
    if (letter === 'c') return String.fromCharCode(Number(nextBits() & 0xffn));
    if (letter !== 's') return written;
    const address = nextBits();
    if (address < LOWEST_ADDRESS || address >= HIGHEST_ADDRESS) return '(null)';
    return readString(address).slice(0, digits === undefined ? undefined : precision);
  });
}
