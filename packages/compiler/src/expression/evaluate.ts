import type { Expression, Operator, TableOperator } from './expression.js';
import { foldExpressions } from './walk.js';

/** C's `pow`. JavaScript's gives NaN for 1^NaN and (±1)^±∞, where C's gives 1. */
export function pow(base: number, exponent: number): number {
  if (base === 1 || (base === -1 && Math.abs(exponent) === Infinity)) return 1;
  return base ** exponent;
}

/** How many entries of a rising table are at most `x`. */
export function countUpTo(table: Float64Array, x: number): number {
  let low = 0;
  let high = table.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (table[middle] <= x) low = middle + 1;
    else high = middle;
  }
  return low;
}

type TableMeaning = (table: Float64Array, ...operands: number[]) => number;

export const TABLE_MEANINGS: Record<TableOperator, TableMeaning> = {
  element: (table, index) => table[index] ?? NaN,
  search: (table, x, least, most) => Math.min(Math.max(countUpTo(table, x), least), most),
  interval: countUpTo,
};

/** Whether an operator reads its node's table. */
export function isTableOperator(operator: Operator): operator is TableOperator {
  return Object.hasOwn(TABLE_MEANINGS, operator);
}

const MEANINGS: Record<Exclude<Operator, TableOperator>, (...operands: number[]) => number> = {
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  exp: Math.exp,
  log: Math.log,
  log10: Math.log10,
  sqrt: Math.sqrt,
  pow,
  abs: Math.abs,
  sign: Math.sign,
  min: Math.min,
  max: Math.max,
  floor: Math.floor,
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  lt: (a, b) => Number(a < b),
  le: (a, b) => Number(a <= b),
  gt: (a, b) => Number(a > b),
  ge: (a, b) => Number(a >= b),
  eq: (a, b) => Number(a === b),
  ne: (a, b) => Number(a !== b),
  and: (a, b) => Number(a !== 0 && b !== 0),
  or: (a, b) => Number(a !== 0 || b !== 0),
  not: (a) => Number(a === 0),
  select: (condition, a, b) => (condition !== 0 ? a : b),
};

/** Applies an operator to numbers. This defines what every back end must compute. */
export function applyOperator(
  operator: Operator,
  operands: readonly number[],
  table?: Float64Array,
): number {
  if (!isTableOperator(operator)) return MEANINGS[operator](...operands);
  if (!table) throw new RangeError(`"${operator}" needs a table`);
  return TABLE_MEANINGS[operator](table, ...operands);
}

/** The value of an expression. Throws a `RangeError` if a variable has no value. */
export function evaluate(expression: Expression, values: ReadonlyMap<string, number>): number {
  return foldExpressions<number>([expression], (node, operands) => {
    if (node.kind === 'number') return node.value;
    if (node.kind === 'operation') return applyOperator(node.operator, operands, node.table);
    const value = values.get(node.name);
    if (value === undefined) throw new RangeError(`"${node.name}" has no value`);
    return value;
  })[0];
}
