// Shader compilers assume that no number is NaN or infinite. They fold x − x and 0 × x, turn
// !(a < b) into a ≥ b, and a < b ? a : b into a minimum that drops NaN. These forms stop them:
// `zero`, `infinity` and `nan` are known only when the kernel runs, and functions hide the rest.
import { ELEMENTARY, type Constant, type Operation } from '../../program.js';
import { SCALAR_OPERATIONS } from '../js.js';

const SMALLEST_NORMAL = 2 ** -126;

const isLiteral = (operand: string): boolean => /^[(-]*\d/.test(operand);

const OPERATIONS: typeof SCALAR_OPERATIONS = {
  ...SCALAR_OPERATIONS,
  ...Object.fromEntries(ELEMENTARY.map((name) => [name, (a: string) => `${name}(${a})`])),
  atan2: (a, b) => `atan2(${a}, ${b})`,
  pow: (a, b) => `pow(${a}, ${b})`,
  sub: (a, b) => (a === b ? `isFinite(${a}) ? zero : nan` : `${a} - ${b}`),
  // gpu.js would multiply two whole literals as 32-bit integers.
  mulAdd: (a, b, c) => `${isLiteral(a) && isLiteral(b) ? `(zero + ${a})` : a} * ${b} + ${c}`,
  min: (a, b) => `isLess(${a}, ${b}) ? ${a} : ${b}`,
  max: (a, b) => `isLess(${b}, ${a}) ? ${a} : ${b}`,
  // gpu.js takes the result of <=, === and !== for a number, so all comparisons are functions.
  lt: (a, b) => `isLess(${a}, ${b})`,
  le: (a, b) => (a === b ? `!isNan(${a})` : `isAtMost(${a}, ${b})`),
  eq: (a, b) => (a === b ? `!isNan(${a})` : `isEqual(${a}, ${b})`),
  ne: (a, b) => (a === b ? `isNan(${a})` : `!isEqual(${a}, ${b})`),
  // Indices are floats too, so that gpu.js never infers an integer type.
  indexAdd: SCALAR_OPERATIONS.add,
  indexMul: SCALAR_OPERATIONS.mul,
};

/** An operation on named operands, as an expression for gpu.js. */
export function gpuOperation(operation: Operation, [a, b, c]: readonly string[]): string {
  const template = OPERATIONS[operation];
  if (!template) throw new Error(`${operation} is not for a scalar target`);
  return template(a, b, c);
}

function magnitude(size: number): string {
  if (size === 0) return 'zero';
  // GPUs flush subnormal numbers to zero, and a constant that is not zero must not become so.
  const rounded = Math.fround(Math.max(size, SMALLEST_NORMAL));
  return rounded === Infinity ? 'infinity' : String(rounded);
}

/** A constant, rounded to float32. */
export function gpuConstant({ type, value }: Constant): string {
  if (type === 'mask') return String(value === 1);
  if (Number.isNaN(value)) return 'nan';
  return value < 0 || Object.is(value, -0) ? `(-${magnitude(-value)})` : magnitude(value);
}
