import type { Flag, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import { firstStepShare, STEP_RULE } from '@couplet/core/internal';
import { statusCode, type KernelContext, type Progress } from './context.js';
import type { CoupledSystems } from './coupled-systems.js';
import type { ErrorControl } from './error-control.js';
import type { LaneScheme } from './lane-scheme.js';
import { allowRounding } from './rounding.js';

/** Decides what follows an attempt at a step, as the orchestrator's `StepSearch` does. */
export class StepSearch {
  /** What `decide` gets: the elapsed time of the first crossing. And what it gives. */
  readonly crossing: Variable;
  readonly repeats: Flag;
  /** Whether a solved step may have to be repeated. */
  readonly mayRepeat: boolean;
  /** How far a step goes beyond a crossing, in smallest steps, and how often this one was aimed. */
  private readonly overshoot: Variable;
  private readonly aims: Variable;
  /** The short steps in a row, and how many of them call for damping. */
  private readonly shortSteps: Variable;
  private readonly ringingSteps: Variable;
  private allowRounding: (() => void) | undefined;

  constructor(
    private readonly context: KernelContext,
    private readonly scheme: LaneScheme,
    private readonly systems: CoupledSystems,
    private readonly errors: ErrorControl,
    private readonly progress: Progress,
  ) {
    const { lanes } = context;
    this.crossing = lanes.variable();
    this.repeats = lanes.flag();
    this.mayRepeat = systems.hasCrossings || errors.accuracy !== undefined;
    this.overshoot = lanes.variable();
    this.aims = lanes.variable();
    this.shortSteps = lanes.variable();
    this.ringingSteps = lanes.variable();
  }

  /** Begins a new case, after the clock has. */
  reset(): void {
    const { clock, layout } = this.context;
    const share = this.errors.accuracy ? firstStepShare(layout.wiring) : 1;
    if (share < 1) clock.beginWith(share);
    this.overshoot.set(1);
    this.aims.set(0);
    this.shortSteps.set(0);
    this.ringingSteps.set(STEP_RULE.leastRingingSteps);
  }

  /** After a failed attempt. `failure` is its status, negated if there is no use in retrying. */
  retry(failure: Value): void {
    const { lanes, clock } = this.context;
    const mayRetry = clock.toleratesRejection().and(clock.canShorten()).and(failure.gt(0));
    lanes.where(mayRetry, () => {
      const isShort = clock.length.get().lt(STEP_RULE.roughStep * clock.largest);
      this.scheme.recover(isShort.and(failure.eq(statusCode('no-convergence'))));
      clock.shorten(STEP_RULE.halving);
      this.probeRounding();
    });
    lanes.where(mayRetry.not(), () => this.fail(failure.abs()));
  }

  /** After a solved step that is not routine: sets `repeats`, or else sizes the next step. */
  decide(): void {
    const { lanes, clock } = this.context;
    const { errors, systems } = this;
    const error = errors.excess();
    const ideal = error.sqrt().sqrt().reciprocal().mul(STEP_RULE.safety);
    const factor = errors.accuracy
      ? ideal.max(STEP_RULE.mostShrinking).min(STEP_RULE.mostGrowth)
      : lanes.number(STEP_RULE.growth);
    const misses = error.gt(1);
    const shortens = misses.and(clock.canShorten());
    const hasCrossing = systems.hasCrossings ? this.crossing.get().lt(Infinity) : lanes.mask(false);
    const hasLanded = systems.hasCrossings ? hasCrossing.or(clock.endsAtAim()) : hasCrossing;
    const aims = systems.hasCrossings ? this.aim() : lanes.mask(false);
    lanes.where(shortens, () => {
      this.scheme.sizes.shorten(factor);
      clock.shorten(factor);
      this.probeRounding();
      lanes.where(aims.not(), () =>
        lanes.where(clock.toleratesRejection().not(), () =>
          this.fail(lanes.number(statusCode('no-convergence'))),
        ),
      );
    });
    this.repeats.set(shortens.or(aims));
    lanes.where(shortens.or(aims).not(), () => {
      lanes.where(misses, () => lanes.compactly(() => errors.acceptMiss()));
      this.lookAhead(clock.isFullSize().select(1, factor), misses, hasLanded);
    });
  }

  /** Notes whether any switch flipped at the end of a step that met a crossing. */
  noteLanding(hasFlipped: Mask): void {
    this.overshoot.set(hasFlipped.select(1, this.overshoot.get().mul(STEP_RULE.overshootGrowth)));
  }

  /** Before another try at a step that has become very short, rounding may be what limits it. */
  private probeRounding(): void {
    const { lanes, clock, layout } = this.context;
    const { scheme, systems } = this;
    const hasFeedthrough = layout.wiring.some(({ dependsOn }) => dependsOn.length > 0);
    if (!hasFeedthrough || !scheme.iterates || !scheme.sizes.tolerance.followsSize) return;
    this.allowRounding ??= lanes.seldom(() => allowRounding(this.context, scheme, systems));
    lanes.where(
      clock.stepsPerUnit().gt(1 / (STEP_RULE.roughStep * clock.largest)),
      this.allowRounding,
    );
  }

  /** Has the step end just after its crossing. Returns the lanes in which it does not yet. */
  private aim(): Mask {
    const { lanes, clock } = this.context;
    const floor = clock.floorAt(clock.time.get());
    const margin = this.overshoot
      .get()
      .mul(floor)
      .min(floor.max(STEP_RULE.mostOvershoot * clock.largest));
    const crossing = this.crossing.get();
    const aims = margin
      .mulAdd(2, crossing)
      .lt(clock.length.get())
      .and(this.aims.get().lt(STEP_RULE.mostAims));
    lanes.where(aims, () => {
      clock.aimAt(clock.time.get().add(crossing.add(margin)));
      this.aims.increase(1);
    });
    return aims;
  }

  /** Sizes the next step, and halts the lanes whose step ends at a restart or at the stop time. */
  private lookAhead(growth: Value, hasJumped: Mask, hasLanded: Mask): void {
    const { lanes, clock } = this.context;
    const { progress, systems } = this;
    // A switch may flip exactly at the stop time, where no further step would notice.
    const isAtLastSwitch = clock.endsAtStop().and(lanes.mask(systems.hasUpdates));
    const reachesAll = hasJumped.or(this.mayBeRinging());
    const needsRestart = clock.endsAtJump().or(reachesAll).or(hasLanded).or(isAtLastSwitch);
    progress.needsRestart.set(needsRestart);
    progress.reachesAll.set(reachesAll);
    progress.hasLanded.set(hasLanded);
    progress.isHalted.set(needsRestart.or(clock.endsAtStop()));
    if (this.mayRepeat) lanes.where(clock.endsAtJump(), () => clock.passJump());
    clock.adjust(growth, hasJumped.select(STEP_RULE.afterJump * clock.largest, 0));
    if (!systems.hasCrossings) return;
    clock.aimAt(Infinity);
    this.aims.set(0);
  }

  /** Counts an accepted step. Returns the lanes whose next one must damp a ringing. */
  private mayBeRinging(): Mask {
    const { lanes, clock } = this.context;
    const { shortSteps, ringingSteps } = this;
    if (!this.errors.accuracy) return lanes.mask(false);
    const isShort = clock.stepsPerUnit().gt(1 / (STEP_RULE.shortShare * clock.largest));
    const count = isShort.select(shortSteps.get().add(1), 0);
    const isDue = count.ge(ringingSteps.get());
    const next = ringingSteps.get().mul(isDue.select(2, 1)).min(STEP_RULE.mostRingingSteps);
    shortSteps.set(isDue.select(0, count));
    ringingSteps.set(isShort.select(next, STEP_RULE.leastRingingSteps));
    return isDue;
  }

  private fail(status: Value): void {
    this.progress.status.set(status);
    this.progress.failedInStep.set(true);
    this.progress.isHalted.set(true);
  }
}
