import { constant, operation } from './build.js';
import { evaluate } from './evaluate.js';
import type { Expression } from './expression.js';
import type { Callable } from './functions.js';
import { ExpressionError } from './tokenize.js';
import { symbolsOf } from './walk.js';

/** What a model file adds to the plain language: arrays, sums and functions of its own. */
export interface Dialect {
  /** The whole numbers that indices may use: sizes, and the indices of the repeats around. */
  wholeNumber(name: string): number | undefined;
  /**
   * The expression for any other name. An element comes with its index worked out: `T[3]`. It need
   * not exist where indices alone rule its branch out, as in `i > 1 ? T[i-1] : 0`.
   */
  variable(name: string, offset: number, isRuledOut: boolean): Expression;
  /** These come before the built-in functions. */
  readonly functions: ReadonlyMap<string, Callable>;
  /** Told of the terms of a sum before they are written out, so that it can refuse too many. */
  reserve(tokens: number, offset: number): void;
}

/** The value of an index, in whose formula sizes and other indices are numbers already. */
export function indexValue(formula: Expression, offset: number): number {
  if (formula.kind === 'number' && Number.isSafeInteger(formula.value)) return formula.value;
  for (const name of symbolsOf(formula)) {
    throw new ExpressionError(
      `an index may use only "sizes" and the indices of repeats and sums, but not "${name}"`,
      offset,
    );
  }
  const value = evaluate(formula, new Map());
  if (Number.isSafeInteger(value)) return value;
  const hint = Number.isInteger(value) || !Number.isFinite(value) ? '' : '; floor() rounds it down';
  throw new ExpressionError(`an index must be a whole number, but this is ${value}${hint}`, offset);
}

/** Adding in pairs keeps a long sum shallow, and its rounding error small. */
export function pairwiseSum(terms: readonly Expression[], from: number, to: number): Expression {
  if (to - from <= 1) return terms[from] ?? constant(0);
  const middle = Math.ceil((from + to) / 2);
  return operation('add', pairwiseSum(terms, from, middle), pairwiseSum(terms, middle, to));
}

/** Whether a condition holds, if it has no variables. */
export function fixedTruth(condition: Expression): boolean | undefined {
  return symbolsOf(condition).size === 0 ? evaluate(condition, new Map()) !== 0 : undefined;
}
