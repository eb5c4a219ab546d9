import type { Signal } from '../coupling/signal.js';
import { norm } from './convergence.js';

/** A change of the residual with less than this share in a new direction begins a new basis. */
const LEAST_NOVELTY = 1e-4;

/**
 * Estimates how far a solved step is from the exact solution, by a model of the inverse Jacobian.
 * It learns from whichever integrations a solver asks for, so it serves every solver and costs none.
 * The update is that of Gay and Schnabel, "Solving systems of nonlinear equations by Broyden's
 * method with projected updates", Nonlinear Programming 3, 1978: it keeps what earlier ones taught.
 */
export class RemainderEstimate {
  /** For each unknown, after `estimate`. */
  readonly distances: Float64Array;
  /** Row by row. */
  private readonly inverse: Float64Array;
  /** The changes of the residual that were learnt from, in `units` and made orthonormal. */
  private readonly basis: Float64Array;
  private basisSize = 0;
  private readonly units: Float64Array;
  private readonly lastUnknowns: Float64Array;
  private readonly lastResidual: Float64Array;
  private hasLast = false;
  private readonly change: Float64Array;
  private readonly direction: Float64Array;

  /** `scale` holds the typical size of each unknown, which may vary. */
  constructor(private readonly scale: Float64Array) {
    const size = scale.length;
    this.distances = new Float64Array(size);
    this.inverse = new Float64Array(size * size);
    this.basis = new Float64Array(size * size);
    this.units = new Float64Array(size);
    this.lastUnknowns = new Float64Array(size);
    this.lastResidual = new Float64Array(size);
    this.change = new Float64Array(size);
    this.direction = new Float64Array(size);
    this.forget();
  }

  forget(): void {
    const size = this.scale.length;
    this.inverse.fill(0);
    for (let i = 0; i < size; i++) this.inverse[i * size + i] = 1;
    this.basisSize = 0;
  }

  /** Residuals of different solves cannot be compared. */
  beginSolve(): void {
    this.hasLast = false;
  }

  observe(unknowns: Float64Array, residual: Float64Array): void {
    const { lastUnknowns, lastResidual, change } = this;
    for (let i = 0; i < residual.length; i++) change[i] = residual[i] - lastResidual[i];
    if (this.hasLast) this.learn(unknowns);
    for (let i = 0; i < unknowns.length; i++) {
      lastUnknowns[i] = unknowns[i];
      lastResidual[i] = residual[i];
    }
    this.hasLast = true;
  }

  /** Sets the `distances` that go with the signals' gaps. */
  estimate(signals: readonly Signal[]): void {
    const { inverse, distances } = this;
    const count = signals.length;
    for (let i = 0; i < count; i++) {
      const valueRow = 2 * count * i;
      const slopeRow = 2 * count * (count + i);
      let ofValue = 0;
      let ofSlope = 0;
      for (let j = 0; j < count; j++) {
        const { valueGap, slopeGap } = signals[j];
        ofValue += inverse[valueRow + j] * valueGap + inverse[valueRow + count + j] * slopeGap;
        ofSlope += inverse[slopeRow + j] * valueGap + inverse[slopeRow + count + j] * slopeGap;
      }
      distances[i] = ofValue;
      distances[count + i] = ofSlope;
    }
  }

  private learn(unknowns: Float64Array): void {
    const { inverse, units, change, direction, lastUnknowns } = this;
    const size = change.length;
    let length = this.basisSize > 0 ? this.extendBasis() : 0;
    if (length === 0) {
      this.basisSize = 0;
      units.set(this.scale);
      length = this.extendBasis();
    }
    if (length === 0) return;
    for (let j = 0; j < size; j++) direction[j] /= length * length * units[j];
    for (let i = 0; i < size; i++) {
      let miss = unknowns[i] - lastUnknowns[i];
      for (let j = 0; j < size; j++) miss -= inverse[i * size + j] * change[j];
      for (let j = 0; j < size; j++) inverse[i * size + j] += miss * direction[j];
    }
  }

  /** Sets `direction` to the new part of `change`, and gives its length, or 0 if there is none. */
  private extendBasis(): number {
    const { basis, units, change, direction } = this;
    const size = change.length;
    if (this.basisSize === size) return 0;
    for (let i = 0; i < size; i++) direction[i] = change[i] / units[i];
    const wholeLength = norm(direction);
    for (let first = 0; first < this.basisSize * size; first += size) {
      let along = 0;
      for (let i = 0; i < size; i++) along += basis[first + i] * direction[i];
      for (let i = 0; i < size; i++) direction[i] -= along * basis[first + i];
    }
    const length = norm(direction);
    if (!(length > LEAST_NOVELTY * wholeLength)) return 0;
    const first = this.basisSize++ * size;
    for (let i = 0; i < size; i++) basis[first + i] = direction[i] / length;
    return length;
  }
}
