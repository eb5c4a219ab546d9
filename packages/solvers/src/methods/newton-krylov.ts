import type { Breakdown, Method } from '../driver.js';
import type { VectorKernels } from '../kernels/kernels.js';
import { backtrack } from '../line-search.js';
import { Gmres } from '../linear/gmres.js';
import { measureNoise } from '../noise.js';
import { choice, fraction, positive, type ValuesOf, whole } from '../options.js';
import { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';
import { addScaled, norm } from '../vectors.js';

export const NEWTON_OPTIONS = {
  type: choice(['bt', 'basic'], 'bt'),
  order: whole(3, 1, 3),
  alpha: fraction(1e-4),
  maxstep: positive(1e8),
  minlambda: fraction(1e-12),
  damping: positive(1),
  max_it: whole(40, 0),
  ksp_rtol: fraction(1e-5),
  ksp_max_it: whole(1000, 1),
  ksp_gmres_restart: whole(30, 1, 1000),
  mat_mffd_err: fraction(Math.sqrt(Number.EPSILON)),
};

/** A linear solve that leaves more of the residual than this gives no usable direction. */
const USABLE_DIRECTION = 0.999;
/** A step that leaves more of the residual than this may be the work of noise. */
const SUSPECT_PROGRESS = 0.5;

/** F near one point. Its functions are made once, so that a step allocates none. */
class Linearisation {
  /** The length of a difference step. */
  reach = 0;

  constructor(
    readonly problem: ScaledProblem,
    readonly at: Point,
    private readonly trial: Point,
    private readonly correction: Float64Array,
  ) {}

  readonly jacobianTimes = (vector: Float64Array, product: Float64Array): boolean => {
    const { problem, at, trial } = this;
    let h = this.reach / norm(vector);
    if (!problem.probe(trial, at, h, vector)) {
      h = -h;
      if (!problem.probe(trial, at, h, vector)) return false;
    }
    for (let i = 0; i < product.length; i++) product[i] = (trial.f[i] - at.f[i]) / h;
    return true;
  };

  readonly meritAt = (length: number): number => {
    const { problem, at, trial } = this;
    problem.probe(trial, at, -length, this.correction);
    return problem.isSolvedBy(trial) ? 0 : (trial.norm / at.norm) ** 2;
  };
}

/**
 * Newton's method with GMRES on differences of F, and a backtracking line search. Knoll and Keyes,
 * "Jacobian-free Newton-Krylov methods: a survey of approaches and applications", J. Comput. Phys.
 * 193, 2004.
 */
export class NewtonKrylov implements Method {
  private readonly gmres: Gmres;
  private readonly trial: Point;
  /** J⁻¹F: the step is against it. */
  private readonly correction: Float64Array;
  /** Starts as `mat_mffd_err`, and grows if the residual turns out to be noisy. */
  private differenceStep: number;
  private hasMeasuredNoise = false;
  private linearisation: Linearisation | undefined;

  constructor(
    size: number,
    private readonly options: ValuesOf<typeof NEWTON_OPTIONS>,
    kernels: VectorKernels,
  ) {
    this.gmres = new Gmres(size, options, kernels);
    this.trial = new Point(size);
    this.correction = new Float64Array(size);
    this.differenceStep = options.mat_mffd_err;
  }

  begin(): void {
    this.hasMeasuredNoise = false;
  }

  step(problem: ScaledProblem, current: Point): Breakdown | undefined {
    let breakdown = this.findTrial(problem, current);
    const isPoor = breakdown || this.trial.norm > SUSPECT_PROGRESS * current.norm;
    if (isPoor && this.adaptToNoise(problem, current)) breakdown = this.findTrial(problem, current);
    if (!breakdown) current.copy(this.trial);
    return breakdown;
  }

  dispose(): void {
    this.gmres.dispose();
  }

  /** Fits the difference step to the noise, once a solve. True if it was much too short. */
  private adaptToNoise(problem: ScaledProblem, current: Point): boolean {
    if (this.hasMeasuredNoise) return false;
    this.hasMeasuredNoise = true;
    const fitting = Math.sqrt(measureNoise(problem, current));
    if (fitting < 100 * this.differenceStep) return false;
    this.differenceStep = fitting;
    return true;
  }

  private findTrial(problem: ScaledProblem, current: Point): Breakdown | undefined {
    const { correction, trial, options } = this;
    const { jacobianTimes, meritAt } = this.linearise(problem, current);
    const left = this.gmres.solve(jacobianTimes, current.f, correction);
    const fullLength = norm(correction);
    if (fullLength === 0) return current.norm === 0 ? 'stagnated' : 'singular-jacobian';
    if (!(left < USABLE_DIRECTION && fullLength < Infinity)) return 'linear-solve-failed';

    const firstLength = Math.min(options.damping, options.maxstep / fullLength);
    if (options.type === 'basic') {
      addScaled(trial.x, current.x, -firstLength, correction);
      return problem.evaluateOrRetreat(trial, current) ? undefined : 'non-finite-residual';
    }
    // What GMRES leaves is orthogonal to J × correction, so the slope costs no evaluation.
    const slope = -2 * (1 - left ** 2);
    if (backtrack(meritAt, slope, firstLength, options) !== undefined) return undefined;
    return trial.norm < Infinity ? 'line-search-failed' : 'non-finite-residual';
  }

  private linearise(problem: ScaledProblem, current: Point): Linearisation {
    // A session has one problem and one current point, which change in place.
    this.linearisation ??= new Linearisation(problem, current, this.trial, this.correction);
    this.linearisation.reach = this.differenceStep * Math.sqrt(1 + norm(current.x));
    return this.linearisation;
  }
}
