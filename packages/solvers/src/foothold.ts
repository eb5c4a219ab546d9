import { Point } from './point.js';
import { magnitude, maxNorm } from './vectors.js';

/** A point is far once an unknown differs by this many times its magnitude. */
const FAR = 100;
/** A far point must leave no more than this share of the residual. */
const WORTH_THE_JOURNEY = 1e-4;

/**
 * The best iterate that can be trusted. Equations with no solution, such as x = x + 1, pass any
 * relative test at a large enough x. A point there is told from a root by being far from the
 * foothold and not much better.
 */
export class Foothold extends Point {
  advanceTo(point: Point): void {
    if (point.norm < this.norm / 2 && !this.isFledBy(point)) this.copy(point);
  }

  /** What a failed solve leaves: its last iterate if that is an honest improvement, else this. */
  orBetter(point: Point): Point {
    return point.norm < this.norm && !this.isFledBy(point) ? point : this;
  }

  isFledBy(point: Point): boolean {
    // A residual below the rounding of x counts as that rounding.
    const norm = Math.max(point.norm, Number.EPSILON * maxNorm(point.x));
    return (
      norm > WORTH_THE_JOURNEY * this.norm &&
      this.x.some((value, i) => Math.abs(point.x[i] - value) > FAR * magnitude(value))
    );
  }
}
