import type { Lanes, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { TimeSpan } from '@couplet/core';
import { STEP_RULE } from '@couplet/core/internal';

/** Times that differ by no more than this many ulp are one instant. */
const INSTANT_IN_ULPS = 8;

/** The smallest step in float32, in ulp. Every switch is late by about this much. */
const FLOOR_IN_FLOAT32 = 4;

/** The macro-step in hand, in each lane. */
export class StepTimes {
  /** The last time reached, and the end and length of the step. */
  readonly time: Variable;
  readonly end: Variable;
  readonly length: Variable;
  readonly largest: number;

  constructor(
    protected readonly lanes: Lanes,
    readonly span: TimeSpan,
  ) {
    this.largest = Math.min(span.step, span.stop - span.start);
    this.time = lanes.variable();
    this.end = lanes.variable();
    this.length = lanes.variable();
  }

  /** Whether an elapsed time is known to be the whole step. */
  isEnd(elapsed: Value): boolean {
    return elapsed.id === this.length.get().id;
  }

  timeAt(elapsed: Value): Value {
    return this.isEnd(elapsed) ? this.end.get() : this.time.get().add(elapsed);
  }

  /** The smallest step. */
  floorAt(time: Value): Value {
    const { epsilon } = this.lanes.target;
    const roundings =
      epsilon * (epsilon > Number.EPSILON ? FLOOR_IN_FLOAT32 : STEP_RULE.floorInRoundings);
    const least = Math.max(STEP_RULE.floor, roundings) * this.largest;
    return time.abs().mul(roundings).max(least);
  }

  /** The latest time that only rounding parts from the last time reached. */
  instantEnd(): Value {
    return this.time.get().add(this.roundingAt(this.time.get()));
  }

  /** A time at which a step must end. One that only rounding parts from the stop time is that. */
  landing(time: Value): Value {
    const { stop } = this.span;
    const rounding = this.roundingAt(this.lanes.number(stop));
    return time.sub(stop).abs().le(rounding).select(stop, time);
  }

  private roundingAt(time: Value): Value {
    const size = time.abs().max(Math.abs(this.span.start));
    return size.mul(INSTANT_IN_ULPS * this.lanes.target.epsilon);
  }
}
