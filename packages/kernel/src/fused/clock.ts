import type { Lanes, Mask, Operand, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { TimeSpan } from '@couplet/core';
import { countingGrid, SNAP, STEP_RULE } from '@couplet/core/internal';

/** Each lane's time and macro-step. It follows the rules of the orchestrator's step control. */
export class Clock {
  /** The last time reached, and the end and length of the step in hand. */
  readonly time: Variable;
  readonly end: Variable;
  readonly length: Variable;
  /** The next jump of any output, where a step must end. */
  private readonly jump: Variable;
  private readonly size: Variable;
  /** The next step is planned to end at anchor + count / perUnit. */
  private readonly anchor: Variable;
  private readonly count: Variable;
  private readonly perUnit: Variable;
  /** A step that is planned to end here or later goes to the jump or the stop time instead. */
  private readonly landsFrom: Variable;
  /** The failed attempts since a time that is less than one largest step ago. */
  private readonly setbacks: Variable;
  private readonly setbacksSince: Variable;
  private readonly largest: number;

  constructor(
    private readonly lanes: Lanes,
    readonly span: TimeSpan,
  ) {
    this.largest = Math.min(span.step, span.stop - span.start);
    this.time = lanes.variable();
    this.end = lanes.variable();
    this.length = lanes.variable();
    this.jump = lanes.variable();
    this.size = lanes.variable();
    this.anchor = lanes.variable();
    this.count = lanes.variable();
    this.perUnit = lanes.variable();
    this.landsFrom = lanes.variable();
    this.setbacks = lanes.variable();
    this.setbacksSince = lanes.variable();
  }

  /** Begins a new case. */
  reset(): void {
    const { anchor, first, perUnit } = countingGrid(this.span.start, this.largest);
    this.time.set(this.span.start);
    this.size.set(this.largest);
    this.setbacksSince.set(-Infinity);
    this.anchor.set(anchor);
    this.count.set(first + 1);
    this.perUnit.set(perUnit);
  }

  setNextJump(time: Value): void {
    this.jump.set(time);
    this.updateLanding();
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

  /** The lanes whose next `steps` steps are all routine. */
  isRoutineFor(steps: number): Mask {
    const lastEnd = this.plannedEnd(steps - 1);
    return lastEnd.lt(this.landsFrom.get()).and(this.size.get().eq(this.largest));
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
    return this.end.get().lt(this.landsFrom.get()).and(this.size.get().eq(this.largest));
  }

  /** Makes the step after the one in hand `factor` times as long. */
  adjust(factor: Operand): void {
    const [end, size] = [this.end.get(), this.size.get()];
    const isAsPlanned = end.eq(this.plannedEnd());
    const next = size.mul(factor).max(this.floorAt(end)).min(this.largest);
    this.lanes.where(isAsPlanned.and(next.eq(size)).not(), () => this.restart(end, next, 0));
  }

  /** Whether an elapsed time is known to be the whole step. */
  isEnd(elapsed: Value): boolean {
    return elapsed.id === this.length.get().id;
  }

  timeAt(elapsed: Value): Value {
    return this.isEnd(elapsed) ? this.end.get() : this.time.get().add(elapsed);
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

  /** Counts a failed attempt. Returns the lanes that have not had too many for the headway made. */
  toleratesSetback(): Mask {
    const time = this.time.get();
    this.lanes.where(time.sub(this.setbacksSince.get()).ge(this.largest), () => {
      this.setbacksSince.set(time);
      this.setbacks.set(0);
    });
    this.setbacks.increase(1);
    return this.setbacks.get().lt(STEP_RULE.mostSetbacks);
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
    return this.jump.get().min(this.span.stop);
  }

  private floorAt(time: Value): Value {
    const roundings = STEP_RULE.floorInRoundings * this.lanes.target.epsilon;
    const least = Math.max(STEP_RULE.floor, roundings) * this.largest;
    return time.abs().mul(roundings).max(least);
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
