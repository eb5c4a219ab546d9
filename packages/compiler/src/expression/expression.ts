/** The functions that an expression may call, with the number of arguments of each. */
export const FUNCTIONS = {
  sin: 1,
  cos: 1,
  tan: 1,
  asin: 1,
  acos: 1,
  atan: 1,
  atan2: 2,
  sinh: 1,
  cosh: 1,
  tanh: 1,
  exp: 1,
  log: 1,
  log10: 1,
  sqrt: 1,
  pow: 2,
  abs: 1,
  sign: 1,
  min: 2,
  max: 2,
  floor: 1,
} as const;

/**
 * The operators that read their node's `table`. Each has the derivative 0.
 *
 * - `element(i)` is `table[i]`.
 * - `search(x, least, most)` is how many entries of the rising table are at most `x`, held between
 *   `least` and `most`.
 * - `interval(x)` is the same count, unbounded. The formula jumps or bends where it changes.
 */
export type TableOperator = 'element' | 'search' | 'interval';

/** Comparisons and logic give 1 or 0, and take anything but 0 as true. */
export type Operator =
  | keyof typeof FUNCTIONS
  | 'add'
  | 'sub'
  | 'mul'
  | 'div'
  | 'neg'
  | 'lt'
  | 'le'
  | 'gt'
  | 'ge'
  | 'eq'
  | 'ne'
  | 'and'
  | 'or'
  | 'not'
  | 'select'
  | TableOperator;

/** An immutable formula. Nodes may be shared, so a walk remembers the nodes that it has seen. */
export type Expression =
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'symbol'; readonly name: string }
  | {
      readonly kind: 'operation';
      readonly operator: Operator;
      readonly operands: readonly Expression[];
      /** Only for a `TableOperator`. Tables are told apart by identity. */
      readonly table?: Float64Array;
    };
