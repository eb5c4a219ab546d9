import { Point } from './point.js';
import type { ScaledProblem } from './scaled-problem.js';
import { magnitude } from './vectors.js';

/** The first is too short for curvature to show. The others are for outputs rounded more coarsely. */
const PROBE_LENGTHS = [1e-7, 3e-6, 1e-4];
/** Anything rougher is a jump in the function, not noise on it. */
const LARGEST_NOISE = 1e-3;

/** Weights about 1 that differ, so that a probe moves every difference of two unknowns too. */
function unevenWeight(index: number): number {
  return 1 + Math.sin(index * index) / 2;
}

/** Whether F, or else the G of F(x) = x − G(x), has changed at all between two points. */
function hasResponded(from: Point, to: Point): boolean {
  return to.f.some((value, i) => {
    const change = value - from.f[i];
    const rounding = 4 * Number.EPSILON * (Math.abs(to.x[i]) + Math.abs(value));
    return change !== 0 && Math.abs(change - (to.x[i] - from.x[i])) > rounding;
  });
}

/**
 * Estimates the relative noise on the residual near a point, from one second difference.
 * It usually costs two evaluations, and gives 0 where it cannot tell.
 */
export function measureNoise(problem: ScaledProblem, at: Point): number {
  const direction = at.x.map((value, i) => unevenWeight(i) * magnitude(value));
  const near = new Point(problem.size);
  const far = new Point(problem.size);
  const length = PROBE_LENGTHS.find(
    (each) => !problem.probe(far, at, 2 * each, direction) || hasResponded(at, far),
  );
  if (!length || far.norm === Infinity || !problem.probe(near, at, length, direction)) return 0;

  let noise = 0;
  for (let i = 0; i < problem.size; i++) {
    const roughness = Math.abs(at.f[i] - 2 * near.f[i] + far.f[i]) / 2;
    const relative = roughness / Math.max(magnitude(at.x[i]), Math.abs(at.f[i]));
    if (relative < LARGEST_NOISE) noise = Math.max(noise, relative);
  }
  return noise;
}
