// The trust-region form of Levenberg and Marquardt's method (Moré, Lecture Notes in Mathematics
// 630, 1978), with an active set for the bounds.
import { EigenvalueDecomposition } from 'ml-matrix';
import { clampToUnit, type Point } from '../box.js';
import { differenceSteps, jacobianAt, type Differences, type Jacobian } from './jacobian.js';
import { dot, norm, type LeastSquares, type Solution, type Task } from './least-squares.js';

/** In the unit cube. Long steps throw unknowns out to where the model no longer feels them. */
const FIRST_RADIUS = 0.1;
const LARGEST_RADIUS = 0.4;
const SMALLEST_RADIUS = 1e-12;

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

/** The cost near a point is about cost + 2 gradient·step + step·curvature·step. */
interface Quadratic {
  readonly gradient: readonly number[];
  readonly curvature: readonly (readonly number[])[];
}

/** The step that lowers a quadratic most within a radius, in the unknowns that are `free`. */
function trustRegionStep(
  { gradient, curvature }: Quadratic,
  free: readonly number[],
  radius: number,
): number[] {
  const step = gradient.map(() => 0);
  if (free.length === 0) return step;
  const part = free.map((row) => free.map((column) => curvature[row][column]));
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(part, {
    assumeSymmetric: true,
  });
  const axes = free.map((_, axis) => eigenvectorMatrix.getColumn(axis));
  const slopes = axes.map((axis) =>
    dot(
      axis,
      free.map((unknown) => gradient[unknown]),
    ),
  );
  const curvatures = realEigenvalues.map((value) => Math.max(0, value));

  // Newton's method on 1 / length, which is nearly linear in the damping, rises to its root.
  let damping = Number.EPSILON * Math.max(...curvatures);
  let moves: number[] = [];
  for (let iteration = 0; iteration < 30; iteration++) {
    moves = slopes.map((slope, axis) => -slope / (curvatures[axis] + damping));
    const length = norm(moves);
    if (!(length > 1.05 * radius)) break;
    const rate = moves.reduce(
      (sum, move, axis) => sum + move ** 2 / (curvatures[axis] + damping),
      0,
    );
    damping += ((length / radius - 1) * length ** 2) / rate;
  }
  free.forEach(
    (unknown, row) =>
      (step[unknown] = dot(
        moves,
        axes.map((axis) => axis[row]),
      )),
  );
  return step;
}

/** The same, holding each unknown that is at a bound and would cross it. */
function boundedStep(quadratic: Quadratic, point: Point, radius: number): number[] {
  const { gradient, curvature } = quadratic;
  const crosses = (unknown: number, move: number): boolean => point[unknown] === (move < 0 ? 0 : 1);
  let free = [...point.keys()].filter(
    (unknown) => curvature[unknown][unknown] > 0 && !crosses(unknown, -gradient[unknown]),
  );
  for (;;) {
    const step = trustRegionStep(quadratic, free, radius);
    const inside = free.filter((unknown) => !crosses(unknown, step[unknown]));
    if (inside.length === free.length) return step;
    free = inside;
  }
}

function promisedGain({ gradient, curvature }: Quadratic, step: readonly number[]): number {
  return (
    -2 * dot(gradient, step) -
    dot(
      step,
      curvature.map((row) => dot(row, step)),
    )
  );
}

/** Descends from a point where the model runs. */
export function* descend(
  problem: LeastSquares,
  start: Solution & Partial<Minimum>,
  rule: DescentRule,
): Task<Minimum> {
  const { tolerance, differences, rows = problem.residualCount } = rule;
  const costOf = (residuals: Float64Array): number => dot(residuals, residuals, rows);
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
      const trial = point.map((fraction, unknown) => clampToUnit(fraction + step[unknown]));
      const promised = promisedGain(
        quadratic,
        trial.map((fraction, unknown) => fraction - point[unknown]),
      );
      const [there] = promised > 0 ? yield [trial] : [];
      const gain = there ? cost - costOf(there) : -Infinity;
      if (there && gain > 0) here = { point: trial, residuals: there, cost: costOf(there) };

      if (gain < 0.25 * promised) radius = norm(step) / (gain > 0 ? 2 : 4);
      else if (gain > 0.6 * promised)
        radius = Math.min(LARGEST_RADIUS, Math.max(radius, 2 * norm(step)));
    }
  }
  return { ...here, jacobian, converged: false };
}
