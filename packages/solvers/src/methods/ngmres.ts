import type { Breakdown, Method } from '../driver.js';
import type { VectorKernels } from '../kernels/kernels.js';
import { choice, flag, nonZero, positive, type ValuesOf } from '../options.js';
import { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';
import { addScaled, norm } from '../vectors.js';
import { Combination } from './combination.js';
import { HISTORY_OPTIONS, Restarts } from './restarts.js';
import { SEGMENT_OPTIONS, SegmentSearch } from './segment-search.js';

const SELECT_TYPES = ['none', 'difference', 'linesearch'] as const;

export const NGMRES_OPTIONS = {
  ...HISTORY_OPTIONS,
  select_type: choice(SELECT_TYPES, 'difference'),
  candidate: flag(false),
  approxfunc: flag(false),
  gammaA: positive(2),
  restart_fm_rise: flag(false),
  damping: nonZero(1),
  ...SEGMENT_OPTIONS,
};

export const NGMRES_LS_OPTIONS = {
  ...NGMRES_OPTIONS,
  select_type: choice(SELECT_TYPES, 'linesearch'),
};

/**
 * Nonlinear GMRES: a fixed-point step gives the candidate x_M, its best
 * combination with the stored points gives x_A, and the next iterate is chosen from the two.
 * Oosterlee and Washio, "Krylov subspace acceleration of nonlinear multigrid with application to
 * recirculating flows", SIAM J. Sci. Comput. 21, 2000.
 */
export class Ngmres implements Method {
  private readonly combination: Combination;
  private readonly restarts: Restarts;
  private readonly segmentSearch: SegmentSearch;
  private readonly candidate: Point;
  private readonly combined: Point;
  private leastNorm = Infinity;

  constructor(
    size: number,
    private readonly options: ValuesOf<typeof NGMRES_OPTIONS>,
    kernels: VectorKernels,
  ) {
    this.combination = new Combination(size, options.m, kernels, true);
    this.restarts = new Restarts(options);
    this.segmentSearch = new SegmentSearch(size, options);
    this.candidate = new Point(size);
    this.combined = new Point(size);
  }

  begin(start: Point): void {
    this.combination.clear();
    this.combination.store(start);
    this.restarts.reset();
    this.leastNorm = start.norm;
  }

  step(problem: ScaledProblem, current: Point): Breakdown | undefined {
    const { candidate, combined, combination, restarts, options } = this;
    addScaled(candidate.x, current.x, -options.damping, current.f);
    if (!problem.evaluateOrRetreat(candidate, current)) return 'non-finite-residual';
    const hasRisen = candidate.norm > current.norm;
    this.leastNorm = Math.min(this.leastNorm, candidate.norm);

    combination.combine(candidate, combined);
    if (!this.findCombinedResidual(problem)) combined.copy(candidate);
    restarts.progress = combined.norm / this.leastNorm;
    restarts.locate(combined, candidate, combination);
    current.copy(this.select(problem));

    if (options.restart_fm_rise && hasRisen) restarts.progress = Infinity;
    if (restarts.isDue()) combination.clear();
    const stored = options.candidate ? candidate : current;
    combination.store(stored);
    this.leastNorm = Math.min(this.leastNorm, stored.norm);
    return undefined;
  }

  dispose(): void {
    this.combination.dispose();
  }

  /** With `approxfunc` the linear estimate stands, but success is never declared on an estimate. */
  private findCombinedResidual(problem: ScaledProblem): boolean {
    const { combined } = this;
    if (this.options.approxfunc) {
      combined.norm = norm(combined.f);
      if (combined.norm < Infinity && !problem.isSolvedBy(combined)) return true;
    }
    return problem.evaluateOrRetreat(combined, this.candidate);
  }

  private select(problem: ScaledProblem): Point {
    const { candidate, combined, restarts, options } = this;
    switch (options.select_type) {
      case 'none':
        return combined;
      case 'linesearch':
        return this.segmentSearch.choose(problem, candidate, combined);
      case 'difference': {
        const isFit = restarts.progress < options.gammaA && !restarts.isRepeat();
        return isFit ? combined : candidate;
      }
    }
  }
}
