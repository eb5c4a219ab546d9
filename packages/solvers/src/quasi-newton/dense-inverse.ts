import type { DifferenceJacobian } from '../linear/difference-jacobian.js';
import { addScaled, dot, norm, setToZero } from '../vectors.js';
import type { InverseModel } from './inverse-model.js';

/** Below this cosine between a step and its prediction, Broyden's first update is nearly singular. */
const LEAST_ALIGNMENT = 1e-4;

/**
 * The inverse Jacobian as a full matrix, with the update of Broyden, "A class of methods for solving
 * nonlinear simultaneous equations", Math. Comp. 19, 1965.
 */
export class DenseInverse implements InverseModel {
  private readonly columns: Float64Array[];
  private readonly miss: Float64Array;
  private readonly weights: Float64Array;

  constructor(private readonly size: number) {
    this.columns = Array.from({ length: size }, () => new Float64Array(size));
    this.miss = new Float64Array(size);
    this.weights = new Float64Array(size);
    this.reset();
  }

  propose(f: Float64Array, step: Float64Array): void {
    setToZero(step);
    for (let j = 0; j < this.size; j++) addScaled(step, step, -f[j], this.columns[j]);
  }

  learn(step: Float64Array, change: Float64Array): void {
    const { columns, miss, weights, size } = this;
    this.propose(change, miss);
    const isAligned = Math.abs(dot(step, miss)) > LEAST_ALIGNMENT * norm(step) * norm(miss);
    addScaled(miss, miss, 1, step);
    // Broyden's second update, whose denominator cannot vanish, stands in where the first is unsafe.
    for (let j = 0; j < size; j++) weights[j] = isAligned ? dot(step, columns[j]) : change[j];
    const share = 1 / dot(weights, change);
    if (!Number.isFinite(share)) return;
    for (let j = 0; j < size; j++) addScaled(columns[j], columns[j], share * weights[j], miss);
  }

  reset(jacobian?: DifferenceJacobian): void {
    this.columns.forEach((column, j) => {
      column.fill(0)[j] = 1;
      jacobian?.solve(column);
    });
  }

  rescale(factors: Float64Array): void {
    this.columns.forEach((column, j) => {
      for (let i = 0; i < this.size; i++) column[i] *= factors[i] / factors[j];
    });
  }
}
