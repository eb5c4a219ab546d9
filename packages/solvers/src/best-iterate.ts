import { Point } from './point.js';
import { magnitude, maxNorm } from './vectors.js';

/** A point is far once an unknown differs by this many times its magnitude. */
const FAR = 100;
/** A far point must leave no more than this share of the residual. */
const FAR_RESIDUAL_SHARE = 1e-4;

/**
 * The best iterate that can be trusted. Equations with no solution, such as x = x + 1, pass any
 * relative test at a large enough x. A point there is told from a root by being far from the
 * best iterate and not much better.
 */
export class BestIterate extends Point {
  advanceTo(point: Point): void {
    if (point.norm < this.norm / 2 && !this.isRunaway(point)) this.copy(point);
  }

  /** What a failed solve leaves: its last iterate if that is a real improvement, else this. */
  orBetter(point: Point): Point {
    return point.norm < this.norm && !this.isRunaway(point) ? point : this;
  }

  /** Whether a point is far from this one and not much better. */
  isRunaway(point: Point): boolean {
    const { x } = this;
    let isFar = false;
    for (let i = 0; i < x.length; i++)
      isFar ||= Math.abs(point.x[i] - x[i]) > FAR * magnitude(x[i]);
    if (!isFar) return false;
    // A residual below the rounding of x counts as that rounding.
    return Math.max(point.norm, Number.EPSILON * maxNorm(point.x)) > FAR_RESIDUAL_SHARE * this.norm;
  }
}
