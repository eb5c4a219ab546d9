import type { VectorKernels } from '../kernels/kernels.js';
import { SecantHistory } from '../linear/secant-history.js';
import { Point } from '../point.js';
import { addScaled, distance } from '../vectors.js';

/**
 * The stored points of Anderson mixing and nonlinear GMRES, and the affine combination of them
 * with a candidate that has the least residual. Points are held as differences from one to the
 * next, which keeps their digits as they close in on the solution.
 */
export class Combination {
  private readonly history: SecantHistory;
  private readonly newest: Point;
  private readonly difference: Point;
  private iterates: Float64Array[] = [];
  private count = 0;

  constructor(
    size: number,
    private readonly capacity: number,
    kernels: VectorKernels,
    /** Whether `distanceTo` will be asked, which needs a copy of each point. */
    private readonly keepsIterates: boolean,
  ) {
    this.history = new SecantHistory(size, { capacity, novelty: 0, prune: false }, kernels);
    this.newest = new Point(size);
    this.difference = new Point(size);
  }

  clear(): void {
    this.history.clear();
    this.count = 0;
  }

  store(point: Point): void {
    this.addDifferenceTo(point);
    this.newest.copy(point);
    if (this.keepsIterates) {
      (this.iterates[this.count % this.capacity] ??= new Float64Array(point.x.length)).set(point.x);
    }
    this.count++;
  }

  /** Writes the best combination, with the residual that it would have if F were linear. */
  combine(candidate: Point, combined: Point): void {
    const isAdded = this.addDifferenceTo(candidate);
    combined.copy(candidate);
    this.history.cancel(combined.x, combined.f);
    if (isAdded) this.history.dropNewest();
  }

  /** The distance to the nearest stored point. */
  distanceTo(x: Float64Array): number {
    return Math.min(...this.iterates.slice(0, this.count).map((stored) => distance(x, stored)));
  }

  dispose(): void {
    this.history.dispose();
    this.iterates = [];
  }

  private addDifferenceTo(point: Point): boolean {
    if (this.count === 0) return false;
    const { difference, newest } = this;
    addScaled(difference.x, point.x, -1, newest.x);
    addScaled(difference.f, point.f, -1, newest.f);
    return this.history.add(difference.x, difference.f);
  }
}
