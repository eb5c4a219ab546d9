import type { VectorKernels } from '../kernels/kernels.js';
import { SecantHistory } from '../linear/secant-history.js';
import { Point } from '../point.js';
import { addScaled, copyInto, distance } from '../vectors.js';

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
  /** The last candidate, while the history still holds the difference to it. */
  private candidate: Point | undefined;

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
    this.candidate = undefined;
  }

  /** Stores a point. The last candidate must be as it was when it was combined. */
  store(point: Point): void {
    if (point !== this.candidate) this.addDifferenceTo(point);
    this.candidate = undefined;
    this.newest.copy(point);
    if (this.keepsIterates) {
      const slot = this.count % this.capacity;
      copyInto((this.iterates[slot] ??= new Float64Array(point.x.length)), point.x);
    }
    this.count++;
  }

  /** Writes the best combination, with the residual that it would have if F were linear. */
  combine(candidate: Point, combined: Point): void {
    if (this.addDifferenceTo(candidate)) this.candidate = candidate;
    combined.copy(candidate);
    this.history.cancel(combined.x, combined.f);
  }

  /** The distance to the nearest stored point. */
  distanceTo(x: Float64Array): number {
    const { iterates } = this;
    let nearest = Infinity;
    for (let i = 0; i < Math.min(this.count, iterates.length); i++) {
      nearest = Math.min(nearest, distance(x, iterates[i]));
    }
    return nearest;
  }

  dispose(): void {
    this.history.dispose();
    this.iterates = [];
  }

  private addDifferenceTo(point: Point): boolean {
    if (this.candidate) this.history.dropNewest();
    this.candidate = undefined;
    if (this.count === 0) return false;
    const { difference, newest } = this;
    addScaled(difference.x, point.x, -1, newest.x);
    addScaled(difference.f, point.f, -1, newest.f);
    return this.history.add(difference.x, difference.f);
  }
}
