// The trust-region form of Levenberg and Marquardt's method (Moré, Lecture Notes in Mathematics
// 630, 1978), with an active set for the bounds.
import { clampToUnit, type Point } from '../box.js';
import { differenceSteps, jacobianAt, type Differences, type Jacobian } from './jacobian.js';
import { dot, norm, type LeastSquares, type Solution, type Task } from './least-squares.js';
import { boundedStep, promisedGain, type Quadratic } from './trust-region.js';

/** In the unit cube. Long steps throw unknowns out to where the model no longer feels them. */
const FIRST_RADIUS = 0.1;
const LARGEST_RADIUS = 0.4;
const SMALLEST_RADIUS = 1e-12;
/** The radius shrinks after a step that keeps less of its promise, and grows after one that keeps more. */
const POOR_GAIN = 0.25;
const GOOD_GAIN = 0.6;

/** How far, and how exactly, to descend. */
export interface DescentRule {
  /** It ends once a step promises to lower the cost by less than this share. */
  readonly tolerance: number;
  readonly iterations: number;
  readonly differences: Differences;
  /** Only so many of the residuals count, from the first on. Default: all. */
  readonly rows?: number;
}

/** Where a descent ended. */
export interface Minimum extends Solution {
  readonly converged: boolean;
  /** The last that was computed, at or near the point. */
  readonly jacobian: Jacobian | undefined;
}

/**
 * A trial point moved back into a curved valley, which a straight step has left. This is the geodesic
 * acceleration of Transtrum and Sethna (arXiv:1201.5885), with the trial as the second difference.
 */
function bent(
  from: Solution,
  trial: Solution,
  jacobian: Jacobian,
  { curvature }: Quadratic,
  rows: number,
): Point {
  const step = trial.point.map((fraction, unknown) => fraction - from.point[unknown]);
  const gradient = jacobian.map(
    (column, unknown) =>
      dot(column, trial.residuals, rows) -
      dot(column, from.residuals, rows) -
      dot(curvature[unknown], step),
  );
  return stepped(trial.point, boundedStep({ gradient, curvature }, trial.point, norm(step) / 2));
}

function stepped(point: Point, step: readonly number[]): Point {
  return point.map((fraction, unknown) => clampToUnit(fraction + step[unknown]));
}

/** Descends from a point where the model runs. */
export function* descend(
  problem: LeastSquares,
  start: Solution & Partial<Minimum>,
  rule: DescentRule,
): Task<Minimum> {
  const { tolerance, differences, rows = problem.residualCount } = rule;
  const costOf = (residuals: Float64Array): number => dot(residuals, residuals, rows);
  function* solutionAt(point: Point): Task<Solution | undefined> {
    const [residuals] = yield [point];
    return residuals && { point, residuals, cost: costOf(residuals) };
  }
  // A smaller gain is lost in the model's noise, even where the model fits exactly.
  const leastGain = tolerance * (problem.noise * problem.size) ** 2;
  let here: Solution = { ...start, cost: costOf(start.residuals) };
  let { jacobian } = start;
  let radius = FIRST_RADIUS;

  for (let iteration = 0; iteration < rule.iterations; iteration++) {
    const columns: Jacobian = yield* jacobianAt(
      here,
      differenceSteps(problem, here, differences, jacobian),
      differences,
    );
    jacobian = columns;
    const { point, residuals, cost } = here;
    const quadratic = {
      gradient: columns.map((column) => dot(column, residuals, rows)),
      curvature: columns.map((one) => columns.map((other) => dot(one, other, rows))),
    };
    if (!quadratic.curvature.flat().every(Number.isFinite)) break;

    while (here.point === point) {
      const step = boundedStep(quadratic, point, radius);
      if (
        !(promisedGain(quadratic, step) > tolerance * cost + leastGain) ||
        radius < SMALLEST_RADIUS
      ) {
        return { ...here, jacobian, converged: true };
      }
      const trial = stepped(point, step);
      const promised = promisedGain(
        quadratic,
        trial.map((fraction, unknown) => fraction - point[unknown]),
      );
      let there = promised > 0 ? yield* solutionAt(trial) : undefined;
      if (there && cost - there.cost < GOOD_GAIN * promised) {
        const second = yield* solutionAt(bent(here, there, columns, quadratic, rows));
        if (second && second.cost < there.cost) there = second;
      }
      const gain = there ? cost - there.cost : -Infinity;
      if (there && gain > 0) here = there;

      if (gain < POOR_GAIN * promised) radius = norm(step) / (gain > 0 ? 2 : 4);
      else if (gain > GOOD_GAIN * promised)
        radius = Math.min(LARGEST_RADIUS, Math.max(radius, 2 * norm(step)));
    }
  }
  return { ...here, jacobian, converged: false };
}
