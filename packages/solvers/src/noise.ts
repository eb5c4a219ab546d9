import { Point } from './point.js';
import type { ScaledProblem } from './scaled-problem.js';
import { magnitude, spread } from './vectors.js';

/** So short that curvature does not show over it, so long that rounding does. */
const PROBE_LENGTH = 1e-7;
/** Anything rougher is a jump in the function, not noise on it. */
const LARGEST_NOISE = 1e-3;

/**
 * Estimates the relative noise on the residual near a point, from one second difference.
 * It costs two evaluations, and gives 0 where it cannot tell.
 */
export function measureNoise(problem: ScaledProblem, at: Point): number {
  const direction = at.x.map((value, i) => PROBE_LENGTH * (0.5 + spread(i)) * magnitude(value));
  const near = new Point(problem.size);
  const far = new Point(problem.size);
  if (!problem.probe(near, at, 1, direction) || !problem.probe(far, at, 2, direction)) return 0;

  let noise = 0;
  for (let i = 0; i < problem.size; i++) {
    const roughness = Math.abs(at.f[i] - 2 * near.f[i] + far.f[i]) / 2;
    const relative = roughness / Math.max(magnitude(at.x[i]), Math.abs(at.f[i]));
    if (relative < LARGEST_NOISE) noise = Math.max(noise, relative);
  }
  return noise;
}
