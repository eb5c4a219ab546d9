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

/** A parameter that is drawn from a bell curve. `mu` and `sigma` are of its natural logarithm. */
export type ParameterDistribution =
  | { readonly name: string; readonly kind: 'normal'; readonly mean: number; readonly sd: number }
  | {
      readonly name: string;
      readonly kind: 'lognormal';
      readonly mu: number;
      readonly sigma: number;
    };

/** Points drawn from ranges and distributions. The same seed gives the same points. */
export interface Sample {
  readonly ranges: readonly ParameterRange[];
  /** Their columns follow those of `ranges`, which may then be empty. */
  readonly distributions?: readonly ParameterDistribution[];
  readonly count: number;
  /**
   * `lhs`, a Latin hypercube, puts one point in each of `count` equally likely slices of every
   * parameter. `sobol`, a scrambled Sobol sequence, also spreads their combinations evenly.
   */
  readonly method?: (typeof SAMPLINGS)[number];
  /** A whole number. Default: 0. */
  readonly seed?: number;
  /**
   * `saltelli` makes the cases that Sobol's indices need. Each point is drawn twice, as A and B.
   * Its cases are A, B, and then for each parameter A with that parameter taken from B.
   */
  readonly design?: 'saltelli';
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
