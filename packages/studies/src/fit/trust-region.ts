import { EigenvalueDecomposition } from 'ml-matrix';
import type { Point } from '../box.js';
import { dot, norm } from './least-squares.js';

/** The cost near a point is about cost + 2 gradient·step + step·curvature·step. */
export interface Quadratic {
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
export function boundedStep(quadratic: Quadratic, point: Point, radius: number): number[] {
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

/** By how much a step lowers the quadratic. */
export function promisedGain({ gradient, curvature }: Quadratic, step: readonly number[]): number {
  return (
    -2 * dot(gradient, step) -
    dot(
      step,
      curvature.map((row) => dot(row, step)),
    )
  );
}
