import type { Point } from '../box.js';
import { norm, type LeastSquares, type Solution, type Task } from './least-squares.js';

/** The derivatives of the residuals by each unknown. A column is 0 where the model would not run. */
export type Jacobian = readonly Float64Array[];

/** `forward` takes a case for each unknown. `central` takes two, and is exact for a parabola. */
export type Differences = 'forward' | 'central';

/** The longest steps, as shares of an unknown's own scale, and the shortest of all. */
const LONGEST_STEP = { forward: 1e-3, central: 5e-3 };
const SHORTEST_STEP = 1e-11;

/**
 * Steps that change the model by well more than its noise, and by little enough to stay linear.
 * An earlier Jacobian tells how far that is. See Gill, Murray and Wright, Practical Optimization, 8.6.
 */
export function differenceSteps(
  problem: LeastSquares,
  { point, cost }: Solution,
  differences: Differences,
  earlier?: Jacobian,
): number[] {
  const share = Math.sqrt(problem.noise) / (differences === 'forward' ? 10 : 1);
  const change = share * (problem.size + Math.sqrt(cost));
  return problem.scalesAt(point).map((scale, unknown) => {
    const longest = LONGEST_STEP[differences] * scale;
    if (!earlier) return longest / 10;
    const step = change / norm(earlier[unknown]);
    return step < longest ? Math.max(SHORTEST_STEP, step) : longest;
  });
}

function moved(point: Point, unknown: number, step: number): Point {
  return point.with(unknown, point[unknown] + step);
}

/** The Jacobian by differences. No case leaves the bounds, beyond which a model may mean nothing. */
export function* jacobianAt(
  { point, residuals }: Solution,
  steps: readonly number[],
  differences: Differences,
): Task<Jacobian> {
  const offsets = steps.map((step, unknown) => {
    const inward = point[unknown] < 0.5 ? step : -step;
    if (differences === 'forward') return [inward];
    const fits = step <= Math.min(point[unknown], 1 - point[unknown]);
    return [inward, fits ? -inward : 2 * inward];
  });
  const results = yield offsets.flatMap((own, unknown) =>
    own.map((offset) => moved(point, unknown, offset)),
  );

  return offsets.map((own, unknown) => {
    const secants: { offset: number; slopes: Float64Array }[] = [];
    for (const [side, offset] of own.entries()) {
      const slopes = results[unknown * own.length + side]?.slice();
      if (!slopes) continue;
      for (let row = 0; row < slopes.length; row++)
        slopes[row] = (slopes[row] - residuals[row]) / offset;
      secants.push({ offset, slopes });
    }
    if (secants.length < 2) return secants[0]?.slopes ?? new Float64Array(residuals.length);
    // The secants of a parabola are linear in their offset, and its slope is theirs at 0.
    const [a, b] = secants;
    return a.slopes.map(
      (slope, row) => (slope * b.offset - b.slopes[row] * a.offset) / (b.offset - a.offset),
    );
  });
}
