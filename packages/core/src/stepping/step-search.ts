import type { Warn } from '../contracts/doubts.js';
import type { Failure } from '../contracts/errors.js';
import type { CoSimulationOptions, Counts } from '../contracts/options.js';
import type { SystemGroup } from '../contracts/system.js';
import type { Coupling } from '../coupling/coupling.js';
import type { Stepper } from '../solving/stepper.js';
import type { SignalSizes } from '../solving/signal-sizes.js';
import { ERROR_RULE } from './coupling-error.js';
import { DiscreteChanges } from './discrete-changes.js';
import { needsFullSteps, type ErrorControl } from './error-control.js';
import { creeping, stepFailure, type AttemptFailure } from './failure.js';
import { firstStepShare } from './first-step.js';
import { roundingOf, roundingOverStep } from './rounding.js';
import { factorForError, STEP_RULE, StepControl } from './step-control.js';

/** A step that the systems have taken, and that is good enough to keep. */
export interface GoodStep {
  readonly growth: number;
  /** `crossing`: at or near a switch or a discrete change. `jump`: across one that none announced. */
  readonly endsAt: 'nothing' | 'crossing' | 'jump';
}

/** What the search for a step works with. */
export interface SearchContext {
  readonly group: SystemGroup;
  readonly coupling: Coupling;
  readonly stepper: Stepper;
  readonly sizes: SignalSizes;
  readonly errors: ErrorControl;
  readonly counts: Counts;
  readonly options: CoSimulationOptions;
  readonly warn: Warn;
}

/** A black box's jump is narrowed to this share of the largest step. Below it, noise takes over. */
const LEAST_OPAQUE_STEP = 1e-6;

/** How often a black box's change is located within one step. */
const MOST_LOCATIONS = 3;

/** Tries shorter and shorter steps until one converges, is accurate and passes no switch. */
export class StepSearch {
  readonly control: StepControl;
  private readonly changes: DiscreteChanges;
  private readonly locatesChanges: boolean;
  private readonly mayAim: boolean;
  private readonly isExact: boolean;
  private readonly mayProbeRounding: boolean;
  /** How far a step goes beyond a crossing, in smallest steps. */
  private overshoot = 1;
  /** The short steps in a row, and how many of them call for damping. */
  private shortSteps = 0;
  private ringingSteps: number = STEP_RULE.leastRingingSteps;
  private probedAt = NaN;
  private hasShortenedForError = false;
  private hasWarnedOfLateness = false;

  constructor(private readonly context: SearchContext) {
    const { group, coupling, options, warn } = context;
    this.control = new StepControl(options.time);
    this.isExact = !coupling.wiring.some(({ isOpaque }) => isOpaque);
    const share = context.errors.isOn && this.isExact ? firstStepShare(coupling.wiring) : 1;
    const { start } = options.time;
    if (share < 1) this.control.reject(start, start + this.control.largest, share);
    this.changes = new DiscreteChanges(coupling, this.control.largest, warn);
    const isPredictive = (options.scheme ?? 'predictive') === 'predictive';
    this.locatesChanges = isPredictive && !group.members.some(needsFullSteps);
    const hasFeedthrough = coupling.wiring.some(({ dependsOn }) => dependsOn.length > 0);
    this.mayProbeRounding =
      context.sizes.tolerance.followsSize === true &&
      (this.isExact ? hasFeedthrough : this.locatesChanges);
    this.mayAim = !group.members.some(({ keepsSteps }) => keepsSteps);
  }

  /** Finds the step from `time`, which ends at `limit` at the latest. */
  find(time: number, limit: number): GoodStep | Failure {
    const { coupling, stepper, sizes, errors, counts } = this.context;
    const { control } = this;
    const { rejected } = counts;
    let aim = Infinity;
    let aims = 0;
    let locations = 0;
    for (; ; counts.rejected++) {
      const end = control.nextEnd(Math.min(limit, aim));
      if (counts.rejected > rejected) this.probeRounding(time);
      coupling.begin(time, end);
      sizes.plan(control.size);
      const failed = stepper.attempt();
      if (failed) {
        const failure = this.retryAfter(failed);
        if (failure) return failure;
        continue;
      }

      const error = errors.judge();
      const factor = errors.isOn ? factorForError(error) : STEP_RULE.growth;
      const crossing = this.context.group.crossing?.() ?? Infinity;
      const isShortened = error > 1 && this.shortenForError(factor);
      const beyond = aims < STEP_RULE.mostAims ? this.aimAt(crossing) : Infinity;
      if (beyond < Infinity) {
        aim = beyond;
        aims++;
        continue;
      }
      if (isShortened) {
        if (control.toleratesRejection(time) || this.giveWay(time)) continue;
        return creeping(errors.worst, coupling.step);
      }

      // The shorter step has better inputs, on which the change may come a little sooner.
      if (this.locatesChanges && locations++ < MOST_LOCATIONS) {
        const change = this.changes.locate();
        aim = Math.min(aim, change);
        if (change < Infinity) continue;
      }
      if (error > 1) {
        errors.acceptMiss();
        return { growth: STEP_RULE.mostGrowth, endsAt: 'jump' };
      }
      const isAtSwitch = end === aim || crossing < Infinity || this.changes.hasAny();
      // A full step that passes is kept, so that rows stay at round times.
      const growth = control.size === control.largest ? 1 : factor;
      return { growth, endsAt: isAtSwitch ? 'crossing' : 'nothing' };
    }
  }

  /** Notes whether any switch flipped at the end of a step that was aimed at one. */
  noteLanding(hasFlipped: boolean): void {
    this.overshoot = hasFlipped ? 1 : this.overshoot * STEP_RULE.overshootGrowth;
  }

  /** To be told of each accepted step. Returns whether the next one must damp a ringing. */
  mayBeRinging(): boolean {
    const { control } = this;
    if (!this.context.errors.isOn || control.size >= STEP_RULE.shortShare * control.largest) {
      this.shortSteps = 0;
      this.ringingSteps = STEP_RULE.leastRingingSteps;
    } else if (++this.shortSteps >= this.ringingSteps) {
      this.shortSteps = 0;
      this.ringingSteps = Math.min(2 * this.ringingSteps, STEP_RULE.mostRingingSteps);
      return true;
    }
    return false;
  }

  /** Where the step must end instead, or `Infinity` if it ends close enough after the crossing. */
  private aimAt(crossing: number): number {
    const { control } = this;
    const { start, end } = this.context.coupling.step;
    const floor = control.floor(start);
    const most = Math.max(floor, STEP_RULE.mostOvershoot * control.largest);
    const margin = Math.min(this.overshoot * floor, most);
    if (crossing + 2 * margin >= end) return Infinity;
    if (this.mayAim) return crossing + margin;
    this.warnOfLateness(crossing);
    return Infinity;
  }

  /** Before another try at a step, rounding may be what limits it. */
  private probeRounding(time: number): void {
    if (!this.mayProbeRounding || time === this.probedAt) return;
    const signals = this.signalsToProbe();
    if (signals.length === 0) return;
    this.probedAt = time;
    const { group, coupling, sizes } = this.context;
    const noises = this.isExact ? roundingOf(group, coupling, time) : roundingOverStep(coupling);
    for (const i of signals) sizes.each[i].grant(noises[i] / sizes.tolerance.relative);
  }

  /**
   * Among equations, all of them once the step has become very short. Among black boxes, the faint
   * ones: a box at rest gives only rounding, which no step is short enough to follow.
   */
  private signalsToProbe(): number[] {
    const { each } = this.context.sizes;
    if (!this.isExact) return [...each.keys()].filter((i) => each[i].mayBeRounding);
    const { size, largest } = this.control;
    return size < STEP_RULE.roughStep * largest ? [...each.keys()] : [];
  }

  private shortenForError(factor: number): boolean {
    const { coupling, errors, sizes } = this.context;
    const { start, end } = coupling.step;
    if (end - start < STEP_RULE.roughStep * this.control.largest) sizes.spareBlackBoxes();
    if (errors.isWorstOpaque && end - start < LEAST_OPAQUE_STEP * this.control.largest)
      return false;
    this.hasShortenedForError = true;
    // The step after a jump is this long again, and new signals must keep a size that suits it.
    const mayBeJump =
      errors.isWorstOpaque && end - start < STEP_RULE.afterJump * this.control.largest;
    if (!mayBeJump) for (const size of sizes.each) size.shorten(factor);
    return this.control.reject(start, end, factor);
  }

  /** Prepares another attempt, or says why there is none. */
  private retryAfter(failed: AttemptFailure): Failure | undefined {
    const { coupling, sizes, options } = this.context;
    const { control } = this;
    const { start, end } = coupling.step;
    for (const size of sizes.each) {
      size.shorten(STEP_RULE.halving);
      size.relax();
    }
    if (failed.mismatch && end - start < STEP_RULE.roughStep * control.largest) {
      this.allowRoughness(failed.mismatch, end - start);
    }
    const isCreeping = !control.toleratesRejection(start);
    if (!isCreeping && control.reject(start, end, STEP_RULE.halving)) return undefined;
    if (this.giveWay(start)) return undefined;
    return isCreeping
      ? creeping(failed, coupling.step)
      : stepFailure(failed, coupling.step, options.solver);
  }

  /** A mismatch that even short steps leave is let pass if it is rounding, or far below the peak. */
  private allowRoughness({ unknown, gap }: { unknown: number; gap: number }, length: number): void {
    const { sizes } = this.context;
    const size = sizes.of(unknown);
    const error = Math.abs(gap) * (unknown < sizes.each.length ? 1 : length);
    if (Math.max(error, Math.abs(size.signal.value)) > size.harmlessError) return;
    size.allow((ERROR_RULE.roughnessMargin * error) / sizes.tolerance.relative);
  }

  private giveWay(time: number): boolean {
    if (!this.hasShortenedForError || !this.context.errors.giveWay(time)) return false;
    this.control.passJump();
    this.control.lengthen(time, 1);
    return true;
  }

  private warnOfLateness(time: number): void {
    if (this.hasWarnedOfLateness) return;
    this.hasWarnedOfLateness = true;
    const rigid = this.context.group.members.find(({ keepsSteps }) => keepsSteps);
    this.context.warn(
      'unfollowed-switch',
      `The system ${rigid?.name} takes only whole steps, so events fire at the end of the step ` +
        `in which they fall, first at t = ${time}.`,
    );
  }
}
