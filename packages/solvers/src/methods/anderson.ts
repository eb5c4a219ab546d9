import type { Breakdown, Method } from '../driver.js';
import type { VectorKernels } from '../kernels/kernels.js';
import { nonZero, type ValuesOf } from '../options.js';
import { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';
import { addScaled } from '../vectors.js';
import { Combination } from './combination.js';
import { HISTORY_OPTIONS, Restarts, restartType } from './restarts.js';

export const ANDERSON_OPTIONS = {
  ...HISTORY_OPTIONS,
  restart_type: restartType('none'),
  beta: nonZero(1),
};

/**
 * Anderson mixing: the best combination of the fixed-point steps so far, at one evaluation each.
 * D. G. Anderson, "Iterative procedures for nonlinear integral equations", J. ACM 12, 1965, in the
 * form of Walker and Ni, "Anderson acceleration for fixed-point iterations", SIAM J. Numer. Anal.
 * 49, 2011.
 */
export class Anderson implements Method {
  private readonly combination: Combination;
  private readonly restarts: Restarts;
  private readonly candidate: Point;
  private readonly combined: Point;
  private leastNorm = Infinity;

  constructor(
    size: number,
    private readonly options: ValuesOf<typeof ANDERSON_OPTIONS>,
    kernels: VectorKernels,
  ) {
    const needsDistances = options.restart_type === 'difference';
    this.combination = new Combination(size, options.m, kernels, needsDistances);
    this.restarts = new Restarts(options);
    this.candidate = new Point(size);
    this.combined = new Point(size);
  }

  begin(start: Point): void {
    this.combination.clear();
    this.restarts.reset();
    this.leastNorm = start.norm;
  }

  step(problem: ScaledProblem, current: Point): Breakdown | undefined {
    const { candidate, combined, combination, restarts } = this;
    // The candidate is not evaluated: the current residual stands in for its own.
    candidate.copy(current);
    addScaled(candidate.x, current.x, -this.options.beta, current.f);
    combination.combine(candidate, combined);
    if (!problem.evaluateOrRetreat(combined, current)) return 'non-finite-residual';

    restarts.progress = combined.norm / this.leastNorm;
    if (this.options.restart_type === 'difference')
      restarts.locate(combined, candidate, combination);
    if (restarts.isDue()) combination.clear();
    else combination.store(candidate);
    this.leastNorm = Math.min(this.leastNorm, combined.norm);
    current.copy(combined);
    return undefined;
  }

  dispose(): void {
    this.combination.dispose();
  }
}
