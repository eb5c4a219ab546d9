import type { DifferenceJacobian } from '../linear/difference-jacobian.js';

/** An estimate of the inverse Jacobian that learns from the steps taken. */
export interface InverseModel {
  /** Writes the step that should cancel the residual `f`. */
  propose(f: Float64Array, step: Float64Array): void;
  /** Takes in that `step` changed the residual by `change`. */
  learn(step: Float64Array, change: Float64Array): void;
  /** Starts again from a factorised Jacobian, or else from the identity. */
  reset(jacobian?: DifferenceJacobian): void;
  /** Converts to variables that are multiplied by these factors. */
  rescale(factors: Float64Array): void;
  dispose?(): void;
}
