import { InputError } from '@couplet/core';
import type { Breakdown, Method } from '../driver.js';
import { float64Kernels } from '../kernels/float64.js';
import type { VectorKernels } from '../kernels/kernels.js';
import { analyseSparsity, fullSparsity } from '../linear/sparsity.js';
import { measureNoise } from '../noise.js';
import { choice, fraction, type ValuesOf, whole } from '../options.js';
import { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';
import { addScaled, relativeSize, scaleInto } from '../vectors.js';
import { DenseInverse } from './dense-inverse.js';
import { DifferenceRebuild } from './difference-rebuild.js';
import type { InverseModel } from './inverse-model.js';
import { KrylovRebuild } from './krylov-rebuild.js';
import { LimitedInverse } from './limited-inverse.js';
import type { Rebuild } from './rebuild.js';

export const QUASI_NEWTON_OPTIONS = {
  form: choice(['auto', 'dense', 'limited'], 'auto'),
  m: whole(30, 1, 1000),
  filter: fraction(1e-3),
};

/** The most unknowns for which a full matrix is kept. */
const DENSE_LIMIT = 128;
const DENSE_LIMIT_ON_REQUEST = 4096;
/** A secant step moves no unknown by more than this many times its magnitude or its residual. */
const LONGEST_STEP = 100;
/** A step that makes the residual grow this much has left the region where a secant means much. */
const MOST_GROWTH = 1e8;
/** A change in the residual is learnt from only if it is this many times the noise. */
const SIGNAL_TO_NOISE = 10;
/** The secant trials of one solve, after which Newton steps finish it. */
const MOST_TRIALS = 30;
/** A rebuild is due once trials beyond the first of each solve have cost this many rebuilds. */
const WASTE_PER_REBUILD = 4;
/** Secant steps that stall with more of the first residual than this may have strayed: undo them. */
const STRAY_RESIDUAL_SHARE = 1e-2;

type Options = ValuesOf<typeof QUASI_NEWTON_OPTIONS>;

function createModel(size: number, options: Options, kernels: VectorKernels): InverseModel {
  // Other kernels act on the history alone, so asking for them asks for the form that has one.
  const isFloat64 = kernels === float64Kernels;
  const isDense =
    options.form === 'auto' ? isFloat64 && size <= DENSE_LIMIT : options.form === 'dense';
  if (!isDense) return new LimitedInverse(size, options.m, options.filter, kernels);
  if (isFloat64 && size <= DENSE_LIMIT_ON_REQUEST) return new DenseInverse(size);
  throw new InputError(
    `The dense form of quasi-newton is for float64 and at most ${DENSE_LIMIT_ON_REQUEST} ` +
      `unknowns, not ${kernels.name} and ${size}. Leave out the option "form".`,
  );
}

/**
 * Secant steps on a model of the inverse Jacobian that is kept from solve to solve. A step that
 * does not lower the residual is learnt from, but not taken. When progress stalls, Newton steps on
 * fresh derivatives take over and rebuild the model.
 */
export class QuasiNewton implements Method {
  private readonly model: InverseModel;
  private rebuild: Rebuild | undefined;
  private readonly start: Point;
  private readonly trial: Point;
  private readonly move: Float64Array;
  private readonly change: Float64Array;
  /** The relative noise on the residual, as measured at the last stall. */
  private noise = 0;
  private hasRebuilt = false;
  private needsRebuild = false;
  private wastedTrials = 0;
  private trials = 0;
  private trialsSinceHalving = 0;
  private normToHalve = Infinity;

  constructor(
    private readonly size: number,
    private readonly options: Options,
    private readonly kernels: VectorKernels,
  ) {
    this.model = createModel(size, options, kernels);
    this.start = new Point(size);
    this.trial = new Point(size);
    this.move = new Float64Array(size);
    this.change = new Float64Array(size);
  }

  begin(start: Point): void {
    this.rebuild?.begin();
    this.start.copy(start);
    this.hasRebuilt = false;
    this.needsRebuild = false;
    this.trials = 0;
    this.markProgress(start);
  }

  step(problem: ScaledProblem, current: Point): Breakdown | undefined {
    const rebuild = (this.rebuild ??= this.chooseRebuild(problem));
    if (current.norm === 0) return 'stagnated';
    while (!this.isStalled(rebuild)) {
      if (this.trySecantStep(problem, current)) return undefined;
    }
    const mayHaveStrayed =
      !this.hasRebuilt && current.norm > STRAY_RESIDUAL_SHARE * this.start.norm;
    if (mayHaveStrayed) current.copy(this.start);
    this.hasRebuilt = true;
    this.noise = measureNoise(problem, current);
    const breakdown = rebuild.step(problem, current, this.noise);
    this.needsRebuild = !rebuild.isNearlyLinear && !this.isLostInNoise(current.f, current);
    this.wastedTrials = 0;
    this.markProgress(current);
    return breakdown;
  }

  rescale(factors: Float64Array): void {
    this.model.rescale(factors);
  }

  forget(): void {
    this.model.reset();
    this.noise = 0;
    this.wastedTrials = 0;
  }

  dispose(): void {
    this.model.dispose?.();
    this.rebuild?.dispose?.();
  }

  private chooseRebuild(problem: ScaledProblem): Rebuild {
    const { size, model } = this;
    const dependencies = problem.dependencies();
    let sparsity = dependencies && analyseSparsity(dependencies, size);
    if (size <= DENSE_LIMIT || this.options.form === 'dense') sparsity ??= fullSparsity(size);
    if (sparsity) return new DifferenceRebuild(sparsity, model);
    return new KrylovRebuild(size, model, this.kernels);
  }

  private isStalled({ cost, improvesModel }: Rebuild): boolean {
    return (
      this.needsRebuild ||
      this.trials >= MOST_TRIALS ||
      this.trialsSinceHalving > 1 + cost / 3 ||
      (improvesModel && this.wastedTrials > WASTE_PER_REBUILD * cost)
    );
  }

  /** Tries the model's step, learns from it, and takes it if it is progress. */
  private trySecantStep(problem: ScaledProblem, current: Point): boolean {
    const { trial, move, change } = this;
    if (this.trials++ > 0) this.wastedTrials++;
    this.trialsSinceHalving++;
    this.model.propose(current.f, move);
    const length = relativeSize(move, current.x);
    const longest = LONGEST_STEP * Math.max(1, relativeSize(current.f, current.x));
    if (length > longest) scaleInto(move, longest / length, move);

    problem.probe(trial, current, 1, move);
    // A move too short to change x tells as little as one that is far too long.
    if (length < Number.EPSILON || !(trial.norm < MOST_GROWTH * current.norm)) {
      this.needsRebuild = true;
      return false;
    }
    addScaled(change, trial.f, -1, current.f);
    if (!this.isLostInNoise(change, current)) this.model.learn(move, change);

    // Within the noise, residuals cannot be compared, so the step is taken.
    const isProgress = trial.norm < current.norm || this.isLostInNoise(trial.f, trial);
    if (!isProgress && !problem.isSolvedBy(trial)) return false;
    current.copy(trial);
    if (current.norm < this.normToHalve / 2) this.markProgress(current);
    return true;
  }

  private isLostInNoise(residual: Float64Array, at: Point): boolean {
    return relativeSize(residual, at.x) < SIGNAL_TO_NOISE * Math.max(this.noise, Number.EPSILON);
  }

  private markProgress(point: Point): void {
    this.normToHalve = point.norm;
    this.trialsSinceHalving = 0;
  }
}
