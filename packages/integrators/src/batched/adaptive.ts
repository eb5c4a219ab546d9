import type { Flag, LaneArray, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import * as control from '../control.js';
import type { IntegrationFailure } from '../ode.js';
import type { Tableau } from '../tableaux/index.js';
import { attemptStep, outcomeOf, type Attempt } from './attempt.js';
import { ErrorNorm, type Accuracy } from './error-norm.js';
import type { LaneIntegrator, LaneProblem } from './lane-ode.js';
import { ReplayPlan } from './replay-plan.js';
import { StateSizes } from './state-sizes.js';
import { PATIENCE, WorkLimit } from './work-limit.js';

/**
 * Takes steps as long as the tolerance allows, each lane its own. The control is that of Hairer,
 * Nørsett and Wanner, "Solving Ordinary Differential Equations I", section II.4.
 */
export class AdaptiveSteps implements LaneIntegrator {
  readonly isResumable = true;
  readonly checksState = false;
  readonly state: LaneArray;
  /** The derivatives at `state`, for a method that has them from its last stage. */
  private readonly rates: LaneArray | undefined;
  private readonly plan: ReplayPlan | undefined;
  private readonly isRunning: Flag;
  /** Whether the last integration has left all that the next one starts from. */
  private readonly goesOn: Flag | undefined;
  private readonly elapsed: Variable;
  private readonly proposal: Variable;
  private readonly mostGrowth: Variable;
  private readonly work: WorkLimit;
  /** Troubles of two kinds, in this interval. */
  private readonly jumpSteps: Variable;
  private readonly nonFiniteTrials: Variable;
  private readonly sizes: StateSizes | undefined;
  private readonly safety: number;
  private findLimits: (() => void) | undefined;

  constructor(
    private readonly problem: LaneProblem,
    private readonly tableau: Tableau,
    private readonly accuracy: Accuracy,
  ) {
    const { lanes, ode } = problem;
    const keepsRates = tableau.kind === 'explicit' && tableau.firstSameAsLast;
    this.state = lanes.array(ode.size);
    this.rates = keepsRates ? lanes.array(ode.size) : undefined;
    this.plan = problem.replays ? new ReplayPlan(lanes) : undefined;
    this.isRunning = lanes.flag();
    this.goesOn = problem.isUndisturbed ? lanes.flag() : undefined;
    this.elapsed = lanes.variable();
    this.proposal = lanes.variable();
    this.mostGrowth = lanes.variable();
    this.jumpSteps = lanes.variable();
    this.nonFiniteTrials = lanes.variable();
    const stabilityLimit = tableau.kind === 'explicit' ? tableau.stabilityLimit : undefined;
    this.work = new WorkLimit(problem, stabilityLimit, accuracy.largestStep);
    this.sizes = accuracy.followsSize ? new StateSizes(lanes, ode, accuracy.relative) : undefined;
    // Every order uses the fourth root of the error, which needs no `pow`. With this margin the
    // steps settle at the same error as those of the single integrators.
    this.safety = control.SAFETY ** (((tableau.error?.order ?? 0) + 1) / 4);
  }

  reset(): void {
    this.isRunning.set(false);
    this.goesOn?.set(false);
    this.proposal.set(0);
    this.mostGrowth.set(control.MAX_FACTOR);
    this.work.reset();
    this.sizes?.reset();
  }

  begin(isReplay: Mask): void {
    const { lanes, ode, initial, length } = this.problem;
    this.isRunning.set(true);
    this.elapsed.set(0);
    this.work.isReplay.set(isReplay);
    this.plan?.begin(isReplay);
    const start = (): void => {
      this.sizes?.begin(isReplay);
      lanes.assign(this.state, (index) => initial.get(index));
      if (!this.rates) return;
      const rates = ode.at([lanes.number(0)])[0].derivatives((index) => initial.get(index));
      lanes.assign(this.rates, (index) => rates.get(index));
    };
    if (this.goesOn) lanes.where(this.goesOn.get().not(), start);
    else start();
    this.goesOn?.set(false);
    // A macro-step of a coupling is seldom far too long, and shows how large new states will be.
    const firstShare = this.plan && this.sizes ? 1 : control.FIRST_STEP_SHARE;
    const counters = [this.work.rounds, this.jumpSteps, this.nonFiniteTrials];
    lanes.where(this.proposal.get().eq(0).or(this.work.rounds.get().ne(0)), () => {
      const proposal = this.proposal.get();
      this.proposal.set(proposal.eq(0).select(length.get().mul(firstShare), proposal));
      for (const counter of counters) counter.set(0);
    });
  }

  advance(): void {
    const { lanes } = this.problem;
    lanes.loop(() => {
      lanes.where(this.running(), () => this.trial());
      lanes.breakUnlessAny(this.running());
    }, PATIENCE);
    lanes.where(this.running(), () =>
      this.work.countRound(this.state, this.elapsed, this.proposal, (why) => this.fail(why)),
    );
  }

  running(): Mask {
    return this.isRunning.get();
  }

  reached(): Value {
    return this.elapsed.get();
  }

  accept(): void {
    this.sizes?.accept();
    this.goesOn?.set(this.sizes?.hasNoise().not() ?? true);
  }

  slowness(): { isStiff: Mask; chatters: Mask } {
    return this.work.slowness();
  }

  private trial(): void {
    const { lanes, ode } = this.problem;
    const { plan, state, rates } = this;
    const from = this.elapsed.get();
    const length = this.problem.length.get();
    const chosen = this.chooseEnd(from, length);
    const isPlanned = plan?.applies() ?? lanes.mask(false);
    const to = plan?.nextEnd(chosen, length) ?? chosen;

    const norm = new ErrorNorm(this.problem, this.accuracy, state, this.sizes);
    const attempt = attemptStep(lanes, ode, this.tableau, {
      state,
      rates,
      from,
      to,
      length: to.sub(from),
      onOutcome: (index, outcome) => norm.add(index, outcome),
    });
    const error = lanes.variable(norm.meanSquare());
    const limit = isPlanned.select(control.REPLAY_SLACK ** 2, 1);
    const isGood = lanes.flag(error.get().le(limit));
    lanes.where(isGood.get().not(), () => {
      this.judgeAgain(attempt, error, isPlanned);
      isGood.set(error.get().le(limit));
      lanes.where(isGood.get().not(), () => this.reject(attempt, error.get(), isGood));
    });
    const squaredError = error.get();
    const isWholeAndEasy = to
      .sub(from)
      .eq(length)
      .and(squaredError.le(this.safety ** 8));
    lanes.where(isGood.get().andNot(isPlanned).andNot(isWholeAndEasy), () => {
      const factor = this.factorFor(squaredError).min(this.mostGrowth.get());
      // A step that the interval's end cut short says little about longer ones.
      const least = factor.lt(1).select(0, this.proposal.get());
      this.proposal.set(to.sub(from).mul(factor).max(least));
      this.mostGrowth.set(control.MAX_FACTOR);
    });
    lanes.whereMostlyAll(isGood.get(), () => this.keep(attempt, to.eq(length)));
  }

  private chooseEnd(from: Value, length: Value): Value {
    const { largestStep } = this.accuracy;
    const limited = (size: Value, most: number): Value => (most < Infinity ? size.min(most) : size);
    const wanted = limited(this.proposal.get(), largestStep);
    const longest = largestStep * (1 + control.FIXED_STEP_SLACK);
    const stretched = limited(wanted.mul(1 + control.STRETCH), longest);
    return length.sub(from).le(stretched).select(length, from.add(wanted).min(length));
  }

  /** Where a shorter step has not helped, the error may be one that no step can remove. */
  private judgeAgain(attempt: Attempt, error: Variable, isPlanned: Mask): void {
    const { lanes, length } = this.problem;
    const { sizes } = this;
    if (!sizes) return;
    sizes.noteRejected(attempt, this.state);
    lanes.where(this.mostGrowth.get().eq(1).or(isPlanned), () => {
      const share = Math.max(control.STATE_SIZE_RULE.firstStepShare, 64 * lanes.target.epsilon);
      const isTiny = attempt.to.sub(attempt.from).le(length.get().mul(share));
      this.findLimits ??= lanes.seldom(() => sizes.findLimits(this.elapsed.get(), this.state));
      this.findLimits();
      const norm = new ErrorNorm(this.problem, this.accuracy, this.state, sizes);
      lanes.each(this.state.length, (index) => norm.add(index, outcomeOf(attempt, index), isTiny));
      error.set(norm.meanSquare());
    });
  }

  private factorFor(squaredError: Value): Value {
    const fourthRoot = squaredError.sqrt().sqrt().sqrt();
    return this.problem.lanes.number(this.safety).div(fourthRoot).max(control.MIN_FACTOR);
  }

  private keep(attempt: Attempt, isLast: Mask): void {
    const { lanes, onStep } = this.problem;
    onStep?.(attempt);
    lanes.each(this.state.length, (index) => {
      this.sizes?.observe(index, this.state.get(index));
      this.state.set(index, attempt.state.get(index));
      this.rates?.set(index, attempt.lastStage.get(index));
    });
    this.elapsed.set(attempt.to);
    this.isRunning.set(isLast.not());
    this.plan?.extend(attempt.to, isLast, this.proposal);
  }

  /** Shortens the step. At the shortest, it crosses a jump after all, or fails. */
  private reject(attempt: Attempt, squaredError: Value, isGood: Flag): void {
    const { lanes, length } = this.problem;
    const { from, to } = attempt;
    const ulps = (control.MIN_STEP_SHARE * lanes.target.epsilon) / Number.EPSILON;
    const shortest = from.mul(ulps).max(length.get().mul(control.MIN_FIRST_STEP_SHARE));
    const wasShortest = this.proposal.get().le(shortest);
    const tried = to.sub(from).min(this.proposal.get());
    const isNaN = squaredError.ne(squaredError);
    this.proposal.set(tried.mul(this.factorFor(squaredError)).max(shortest));
    this.mostGrowth.set(1);
    this.plan?.truncate();

    lanes.where(wasShortest.or(isNaN), () => {
      this.nonFiniteTrials.increase(isNaN.select(1, 0));
      this.jumpSteps.increase(isNaN.select(0, 1));
      this.work.rounds.set(this.work.rounds.get().max(1));
      const mayJump = this.jumpSteps
        .get()
        .le(control.MAX_JUMP_STEPS)
        .and(this.barelyMoved(attempt));
      const isStuck = this.nonFiniteTrials.get().gt(control.MAX_NON_FINITE_TRIALS);
      isGood.set(mayJump.andNot(isNaN));
      lanes.where(isNaN.and(wasShortest.or(isStuck)), () => this.fail('non-finite'));
      lanes.where(isNaN.or(mayJump).not(), () => this.fail('step-too-small'));
    });
  }

  private barelyMoved(attempt: Attempt): Mask {
    const { lanes, ode } = this.problem;
    return lanes.every(ode.size, (index) => {
      const before = this.state.get(index);
      const allowed = before
        .abs()
        .max(this.sizes?.peak(index) ?? 1)
        .mul(control.MAX_JUMP_CHANGE);
      return attempt.state.get(index).sub(before).abs().le(allowed);
    });
  }

  private fail(failure: IntegrationFailure): void {
    this.isRunning.set(false);
    this.proposal.set(0);
    this.problem.onFailure(failure);
  }
}
