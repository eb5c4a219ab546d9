import type { VectorKernels } from '../kernels/kernels.js';
import type { DifferenceJacobian } from '../linear/difference-jacobian.js';
import { SecantHistory } from '../linear/secant-history.js';
import { addScaled, copyInto, setToZero } from '../vectors.js';
import type { InverseModel } from './inverse-model.js';

/**
 * The inverse Jacobian in limited memory, as in the IQN-ILS method: the latest secant pairs cancel
 * what they can of a residual, and the last difference Jacobian, if any, deals with the rest.
 * Degroote, Bathe and Vierendeels, "Performance of a new partitioned procedure versus a monolithic
 * procedure in fluid-structure interaction", Computers & Structures 87, 2009.
 */
export class LimitedInverse implements InverseModel {
  private readonly history: SecantHistory;
  private readonly rest: Float64Array;
  private jacobian: DifferenceJacobian | undefined;

  constructor(size: number, capacity: number, novelty: number, kernels: VectorKernels) {
    this.history = new SecantHistory(size, { capacity, novelty, prune: true }, kernels);
    this.rest = new Float64Array(size);
  }

  propose(f: Float64Array, step: Float64Array): void {
    setToZero(step);
    copyInto(this.rest, f);
    this.history.cancel(step, this.rest);
    this.jacobian?.solve(this.rest);
    addScaled(step, step, -1, this.rest);
  }

  learn(step: Float64Array, change: Float64Array): void {
    this.history.add(step, change);
  }

  reset(jacobian?: DifferenceJacobian): void {
    this.history.clear();
    this.jacobian = jacobian;
  }

  rescale(factors: Float64Array): void {
    this.history.rescale(factors);
    this.jacobian?.rescale(factors);
  }

  dispose(): void {
    this.history.dispose();
  }
}
