import type { Tolerance } from '../contracts/options.js';

/** A tolerance with an absolute part for each component. */
export interface Bounds {
  readonly absolute: Float64Array;
  readonly relative: number;
  /** The share of that tolerance which each component is allowed. Default: all of it. */
  readonly shares?: Float64Array;
}

/** The component of a residual that is furthest from its tolerance. */
export interface WorstComponent {
  readonly index: number;
  /** Its size in units of its tolerance. Infinite where it is not a number. */
  readonly excess: number;
}

export function worstComponent(
  unknowns: Float64Array,
  residual: Float64Array,
  { absolute, relative, shares }: Bounds,
): WorstComponent {
  let index = 0;
  let excess = 0;
  for (let i = 0; i < residual.length; i++) {
    if (residual[i] === 0) continue;
    const allowed = (relative * Math.abs(unknowns[i]) + absolute[i]) * (shares ? shares[i] : 1);
    const ratio = Math.abs(residual[i]) / allowed;
    if (Number.isNaN(ratio)) return { index: i, excess: Infinity };
    if (ratio > excess) {
      index = i;
      excess = ratio;
    }
  }
  return { index, excess };
}

/** |γᵢ| ≤ ε_rel |zᵢ| + ε_abs for every i. */
export function eachComponentConverged(
  unknowns: Float64Array,
  residual: Float64Array,
  bounds: Bounds,
): boolean {
  return worstComponent(unknowns, residual, bounds).excess <= 1;
}

/** The paper's test, ‖γ‖ < ε_rel ‖z‖ + ε_abs √(2n). */
export function normConverged(
  unknowns: Float64Array,
  residual: Float64Array,
  { absolute, relative }: Tolerance,
): boolean {
  const bound = relative * norm(unknowns) + absolute * Math.sqrt(unknowns.length);
  return Number.isFinite(bound) && norm(residual) < bound;
}

export function norm(vector: Float64Array): number {
  let sum = 0;
  for (const value of vector) sum += value * value;
  return Math.sqrt(sum);
}

/** The size below which a signal's absolute tolerance is the one that counts. */
export function smallestScale({ absolute, relative }: Tolerance): number {
  return absolute > 0 && relative > 0 ? absolute / relative : 1;
}

/** A scale follows its signal up at once, and down by this factor a step. */
export const SCALE_DECAY = 0.99;
