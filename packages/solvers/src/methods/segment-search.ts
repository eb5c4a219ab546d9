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
    const meritAt = (length: number): number => {
      problem.probe(trial, from, length, direction);
      return (trial.norm / from.norm) ** 2;
    };

    let before = { length: 0, merit: 1 };
    let last = { length: 1, merit: (to.norm / from.norm) ** 2 };
    for (let fits = 0; fits < options.max_it; fits++) {
      const span = last.length - before.length;
      if (Math.abs(span) < options.ltol) break;
      const middle = before.length + span / 2;
      const middleMerit = meritAt(middle);
      const slope = (3 * last.merit - 4 * middleMerit + before.merit) / span;
      const curvature = (4 * (last.merit - 2 * middleMerit + before.merit)) / span ** 2;
      // The magnitude of the curvature keeps the move downhill where the parabola opens downwards.
      const fitted = last.length - slope / Math.abs(curvature);
      const length = fitted >= options.minlambda && fitted <= longest ? fitted : middle;
      before = last;
      last = { length, merit: meritAt(length) };
    }
    const hasMoved = before.length > 0;
    return hasMoved && trial.norm <= Math.max(from.norm, to.norm) ? trial : to;
  }
}
