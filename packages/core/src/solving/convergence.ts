import type { Tolerance } from '../contracts/options.js';

/** The component of a residual that is furthest from its tolerance. */
export interface WorstComponent {
  readonly index: number;
  /** Its size in units of its tolerance. Infinite where it is not a number. */
  readonly excess: number;
}

export function worstComponent(residual: Float64Array, allowed: Float64Array): WorstComponent {
  let index = 0;
  let excess = 0;
  for (let i = 0; i < residual.length; i++) {
    const ratio = residual[i] === 0 ? 0 : Math.abs(residual[i]) / allowed[i];
    if (ratio <= excess) continue;
    index = i;
    excess = Number.isNaN(ratio) ? Infinity : ratio;
    if (excess === Infinity) break;
  }
  return { index, excess };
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
  for (let i = 0; i < vector.length; i++) sum += vector[i] * vector[i];
  return Math.sqrt(sum);
}

/** The size below which a signal's absolute tolerance is the one that counts. */
export function smallestScale({ absolute, relative }: Tolerance): number {
  return absolute > 0 && relative > 0 ? absolute / relative : 1;
}

/** A scale follows its signal up at once, and down by this factor a step. */
export const SCALE_DECAY = 0.99;
