import { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';
import { magnitude } from '../vectors.js';
import { BandMatrix } from './band-matrix.js';
import type { Sparsity } from './sparsity.js';

/** A Jacobian by one-sided differences, and its factors. */
export class DifferenceJacobian {
  private readonly columns: Float64Array[];
  private readonly matrix: BandMatrix;
  private readonly nearby: Point;
  /** The present variables over those in which the differences were taken. */
  private readonly drift: Float64Array;

  constructor(private readonly sparsity: Sparsity) {
    const size = sparsity.rowsOf.length;
    this.columns = sparsity.rowsOf.map((rows) => new Float64Array(rows.length));
    this.matrix = new BandMatrix(sparsity.band);
    this.nearby = new Point(size);
    this.drift = new Float64Array(size);
  }

  /** Takes the differences, over this share of each unknown's magnitude. */
  measure(problem: ScaledProblem, at: Point, relativeStep: number): void {
    this.drift.fill(1);
    for (const group of this.sparsity.groups) {
      const isMeasured =
        this.measureGroup(problem, at, group, relativeStep) ||
        this.measureGroup(problem, at, group, -relativeStep);
      if (isMeasured) continue;
      // F is not finite on either side: assume what a fixed-point iteration does.
      for (const column of group) {
        this.columns[column].set(this.sparsity.rowsOf[column].map((row) => Number(row === column)));
      }
    }
  }

  /** Factorises the Jacobian plus `shift` times the identity. False if that is singular. */
  factorise(shift: number): boolean {
    const { matrix } = this;
    matrix.clear();
    this.sparsity.rowsOf.forEach((rows, column) => {
      rows.forEach((row, k) => matrix.add(row, column, this.columns[column][k]));
      matrix.add(column, column, shift);
    });
    return matrix.factorise();
  }

  /** Replaces a vector by the inverse of the factorised matrix times it. */
  solve(vector: Float64Array): void {
    const { drift } = this;
    for (let i = 0; i < vector.length; i++) vector[i] /= drift[i];
    this.matrix.solve(vector);
    for (let i = 0; i < vector.length; i++) vector[i] *= drift[i];
  }

  rescale(factors: Float64Array): void {
    for (let i = 0; i < factors.length; i++) this.drift[i] *= factors[i];
  }

  private measureGroup(
    problem: ScaledProblem,
    at: Point,
    group: readonly number[],
    relativeStep: number,
  ): boolean {
    const { nearby } = this;
    nearby.x.set(at.x);
    for (const column of group) nearby.x[column] += relativeStep * magnitude(at.x[column]);
    if (!problem.evaluate(nearby)) return false;
    for (const column of group) {
      const step = nearby.x[column] - at.x[column];
      this.sparsity.rowsOf[column].forEach((row, k) => {
        this.columns[column][k] = (nearby.f[row] - at.f[row]) / step;
      });
    }
    return true;
  }
}
