import type { SAMPLINGS } from '../choices.js';

/** An interval of a parameter, with both ends included. */
export interface ParameterRange {
  readonly name: string;
  readonly from: number;
  readonly to: number;
  /** Default: `linear`. On a `log` scale, equal ratios take the place of equal distances. */
  readonly scale?: 'linear' | 'log';
}

/** One side of a grid: `count` evenly spaced values of a range, or a list of values. */
export type Axis =
  | (ParameterRange & { readonly count: number })
  | { readonly name: string; readonly values: ArrayLike<number> };

/** Points drawn from a box. The same seed gives the same points. */
export interface Sample {
  readonly ranges: readonly ParameterRange[];
  readonly count: number;
  /** `lhs`, a Latin hypercube, puts one point in each of `count` equal slices of every range. */
  readonly method?: (typeof SAMPLINGS)[number];
  /** A whole number. Default: 0. */
  readonly seed?: number;
}

/**
 * The cases of a sweep: every combination of a row of `table`, a point of `sample` and a value of
 * each axis of `grid`. The later in that order, the faster it varies.
 */
export interface Cases {
  /** A column for each parameter, all of one length. */
  readonly table?: ReadonlyMap<string, Float64Array>;
  readonly sample?: Sample;
  readonly grid?: readonly Axis[];
}
