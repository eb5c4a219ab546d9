import type { Lanes, Mask, Operand, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { TimeSpan } from '@couplet/core';
import { countingGrid, creepingTime, SNAP, STEP_RULE } from '@couplet/core/internal';
import { StepTimes } from '../step-times.js';

/** Each lane's time and macro-step. It follows the rules of the orchestrator's step control. */
export class Clock extends StepTimes {
  /** The next jump of any output, where a step must end. */
  private readonly jump: Variable;
  /** Just after a crossing, where the step in hand must end too, or infinity. */
  private readonly aim: Variable;
  private readonly size: Variable;
  /** The next step is planned to end at anchor + count / perUnit. */
  private readonly anchor: Variable;
  private readonly count: Variable;
  private readonly perUnit: Variable;
  /** A step that is planned to end here or later goes to the jump or the stop time instead. */
  private readonly landsFrom: Variable;
  /** The rejected attempts since a time that is less than `creepingTime` ago. */
  private readonly rejections: Variable;
  private readonly rejectionsSince: Variable;

  constructor(lanes: Lanes, span: TimeSpan) {
    super(lanes, span);
    this.aim = lanes.variable();
    this.jump = lanes.variable();
    this.size = lanes.variable();
    this.anchor = lanes.variable();
    this.count = lanes.variable();
    this.perUnit = lanes.variable();
    this.landsFrom = lanes.variable();
    this.rejections = lanes.variable();
    this.rejectionsSince = lanes.variable();
  }

  /** Begins a new case. */
  reset(): void {
    const { anchor, first, perUnit } = countingGrid(this.span.start, this.largest);
    this.time.set(this.span.start);
    this.size.set(this.largest);
    this.aim.set(Infinity);
    this.rejectionsSince.set(-Infinity);
    this.anchor.set(anchor);
    this.count.set(first + 1);
    this.perUnit.set(perUnit);
  }

  /** Makes the first step this share of the largest. */
  beginWith(share: number): void {
    const time = this.time.get();
    this.restart(time, this.floorAt(time).max(share * this.largest), 1);
  }

  setNextJump(time: Value): void {
    this.jump.set(time);
    this.updateLanding();
  }

  /** Has the step end at this time at the latest. Infinity lifts that. */
  aimAt(time: Operand): void {
    this.aim.set(time);
    this.updateLanding();
  }

  endsAtAim(): Mask {
    return this.end.get().eq(this.aim.get());
  }

  /** One over the length that the step is planned to have. */
  stepsPerUnit(): Value {
    return this.perUnit.get();
  }

  /** Fixes the end of the next step. */
  plan(): void {
    this.end.set(this.plannedEnd());
    this.length.set(this.size.get());
    this.lanes.where(this.end.get().ge(this.landsFrom.get()), () => {
      this.end.set(this.limit());
      this.length.set(this.limit().sub(this.time.get()));
    });
  }

  isFullSize(): Mask {
    return this.size.get().eq(this.largest);
  }

  /** The lanes whose next `steps` steps are all routine. */
  isRoutineFor(steps: number): Mask {
    const lastEnd = this.plannedEnd(steps - 1);
    return lastEnd.lt(this.landsFrom.get()).and(this.isFullSize());
  }

  /** Shows the routine step that is `stepsLater` ahead, or just its length. `skip` must follow. */
  planRoutine(stepsLater?: Value): void {
    this.length.set(this.largest);
    if (!stepsLater) return;
    this.time.set(this.plannedEnd(stepsLater.sub(1)));
    this.end.set(this.plannedEnd(stepsLater));
  }

  /** Moves on by a number of routine steps. */
  skip(steps: Value): void {
    this.count.increase(steps);
    this.time.set(this.plannedEnd(-1));
  }

  /** The lanes whose step is of the largest size and ends nowhere special. They need no `adjust`. */
  isRoutine(): Mask {
    return this.end.get().lt(this.landsFrom.get()).and(this.isFullSize());
  }

  /** Makes the step after the one in hand `factor` times as long, and at least `least`. */
  adjust(factor: Operand, least: Operand): void {
    const [end, size] = [this.end.get(), this.size.get()];
    const isAsPlanned = end.eq(this.plannedEnd());
    const next = size.mul(factor).max(least).max(this.floorAt(end)).min(this.largest);
    this.lanes.where(isAsPlanned.and(next.eq(size)).not(), () => this.restart(end, next, 0));
  }

  accept(): void {
    this.time.set(this.end.get());
    this.count.increase(1);
  }

  endsAtJump(): Mask {
    return this.end.get().ge(this.jump.get());
  }

  endsAtStop(): Mask {
    return this.end.get().ge(this.span.stop);
  }

  /** Counts a rejected attempt. Returns the lanes that have not had too many for the headway made. */
  toleratesRejection(): Mask {
    const time = this.time.get();
    this.lanes.where(time.sub(this.rejectionsSince.get()).ge(creepingTime(this.span)), () => {
      this.rejectionsSince.set(time);
      this.rejections.set(0);
    });
    this.rejections.increase(1);
    return this.rejections.get().lt(STEP_RULE.mostRejections);
  }

  /** A known jump is headway, however close to the last. */
  passJump(): void {
    this.rejectionsSince.set(-Infinity);
  }

  canShorten(): Mask {
    return this.takenSize().mul(STEP_RULE.halving).ge(this.floorAt(this.time.get()));
  }

  shorten(factor: Operand): void {
    const time = this.time.get();
    this.restart(time, this.takenSize().mul(factor).max(this.floorAt(time)), 1);
  }

  private takenSize(): Value {
    return this.length.get().min(this.size.get());
  }

  private plannedEnd(stepsLater: Operand = 0): Value {
    return this.count.get().add(stepsLater).div(this.perUnit.get()).add(this.anchor.get());
  }

  private limit(): Value {
    return this.jump.get().min(this.aim.get()).min(this.span.stop);
  }

  private restart(anchor: Value, size: Value, count: number): void {
    this.anchor.set(anchor);
    this.size.set(size);
    this.perUnit.set(size.reciprocal());
    this.count.set(count);
    this.updateLanding();
  }

  private updateLanding(): void {
    const rounding = this.limit()
      .abs()
      .mul(2 * this.lanes.target.epsilon);
    this.landsFrom.set(this.limit().sub(this.size.get().mul(SNAP).max(rounding)));
  }
}
