import type { Breakdown, Method } from '../driver.js';
import { nonZero, type ValuesOf } from '../options.js';
import { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';
import { addScaled } from '../vectors.js';

export const FIXED_POINT_OPTIONS = { damping: nonZero(1) };

/**
 * x ← x − damping × F(x), which for F(x) = x − G(x) and no damping is x ← G(x). Kelley, "Iterative
 * Methods for Linear and Nonlinear Equations", SIAM, 1995, chapter 4.
 */
export class FixedPoint implements Method {
  private readonly next: Point;

  constructor(
    size: number,
    private readonly options: ValuesOf<typeof FIXED_POINT_OPTIONS>,
  ) {
    this.next = new Point(size);
  }

  step(problem: ScaledProblem, current: Point): Breakdown | undefined {
    addScaled(this.next.x, current.x, -this.options.damping, current.f);
    if (!problem.evaluateOrRetreat(this.next, current)) return 'non-finite-residual';
    current.copy(this.next);
    return undefined;
  }
}
