import { fraction, positive, type ValuesOf, whole } from '../options.js';
import { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';
import { addScaled, norm } from '../vectors.js';

export const SEGMENT_OPTIONS = {
  max_it: whole(1, 1),
  ltol: positive(1e-8),
  minlambda: fraction(1e-12),
  maxstep: positive(1e8),
};

/** Looks for the least residual on the line through two points, by parabolas fitted to ‖F‖². */
export class SegmentSearch {
  private readonly direction: Float64Array;
  private readonly trial: Point;

  constructor(
    size: number,
    private readonly options: ValuesOf<typeof SEGMENT_OPTIONS>,
  ) {
    this.direction = new Float64Array(size);
    this.trial = new Point(size);
  }

  /** Returns an evaluated point, which is `to` if no fit gives a better one. */
  choose(problem: ScaledProblem, from: Point, to: Point): Point {
    const { direction, trial, options } = this;
    addScaled(direction, to.x, -1, from.x);
    const longest = options.maxstep / norm(direction);
    let before = 0;
    let meritBefore = 1;
    let last = 1;
    let lastMerit = (to.norm / from.norm) ** 2;
    for (let fits = 0; fits < options.max_it; fits++) {
      const span = last - before;
      if (Math.abs(span) < options.ltol) break;
      const middle = before + span / 2;
      problem.probe(trial, from, middle, direction);
      const middleMerit = (trial.norm / from.norm) ** 2;
      const slope = (3 * lastMerit - 4 * middleMerit + meritBefore) / span;
      const curvature = (4 * (lastMerit - 2 * middleMerit + meritBefore)) / span ** 2;
      // The magnitude of the curvature keeps the move downhill where the parabola opens downwards.
      const fitted = last - slope / Math.abs(curvature);
      before = last;
      meritBefore = lastMerit;
      last = fitted >= options.minlambda && fitted <= longest ? fitted : middle;
      problem.probe(trial, from, last, direction);
      lastMerit = (trial.norm / from.norm) ** 2;
    }
    const hasMoved = before > 0;
    return hasMoved && trial.norm <= Math.max(from.norm, to.norm) ? trial : to;
  }
}
