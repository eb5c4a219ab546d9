import type { Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { Instant, Modes } from '../switches/modes.js';
import type { LaneContext } from './lane-system.js';

const SINKING_RULE = {
  /** The second depth, in units of the first. From rest, the mean speed there is twice as high. */
  deeper: 4,
  /** A guard whose mean speed has grown by this factor set out from rest. */
  speedUp: 1.5,
  /** A guard that stays put for this share of the largest step is held. */
  heldShare: 1e-2,
  roundingInUlps: 256,
} as const;

/** Whether an event fires now, whether its condition holds, and when it last fired. */
export interface Firing {
  readonly fires: Mask;
  readonly holds: Mask;
  readonly time: Value;
}

/**
 * A ball that no longer leaves the floor would sink through it, since its condition never turns
 * false. It would have to bounce without end instead. This tells sinking from passing through by the
 * guard's speed at two small depths, which needs no knowledge of the system on the other side.
 */
export class BounceWatch {
  /** The guard's distance from 0 after the event, and that at which to look again, or infinity. */
  private readonly start: Variable;
  private readonly depth: Variable;
  /** The mean speed to the first depth, or 0 before that. */
  private readonly speed: Variable;

  constructor(
    private readonly context: LaneContext,
    private readonly modes: Modes,
    private readonly guard: number,
  ) {
    this.start = context.lanes.variable();
    this.depth = context.lanes.variable();
    this.speed = context.lanes.variable();
  }

  reset(): void {
    this.depth.set(Infinity);
  }

  /** To be called at each restart, and again after any event has fired in it. */
  watch({ fires, holds, time }: Firing, now: Instant, onSinking: () => void): void {
    const { lanes, step } = this.context;
    const { start, depth, speed } = this;
    lanes.where(fires.or(depth.get().lt(Infinity)), () => {
      const guards = this.modes.guards(now);
      const distance = guards.get(this.guard).abs();
      const waited = step.time.get().sub(time);
      lanes.where(waited.eq(0), () => {
        const magnitude = guards.get(guards.length / 2 + this.guard);
        const rounding = magnitude.mul(SINKING_RULE.roundingInUlps * lanes.target.epsilon);
        start.set(distance);
        depth.set(distance.mulAdd(2, rounding));
        speed.set(0);
      });
      const isWatched = holds.and(waited.le(SINKING_RULE.heldShare * step.largest));
      lanes.where(isWatched.and(distance.gt(depth.get())), () => {
        const moved = distance.sub(start.get());
        const isFirst = speed.get().eq(0);
        const hasSpedUp = moved.div(waited).gt(speed.get().mul(SINKING_RULE.speedUp));
        lanes.where(hasSpedUp.andNot(isFirst), onSinking);
        speed.set(moved.div(waited));
        depth.set(isFirst.select(moved.mulAdd(SINKING_RULE.deeper, start.get()), Infinity));
      });
      depth.set(isWatched.select(depth.get(), Infinity));
      this.modes.limitDepth(this.guard, depth.get());
    });
  }
}
