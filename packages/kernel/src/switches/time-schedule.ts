import type { Expression } from '@couplet/compiler';
import { lowerExpressions } from '@couplet/compiler/internal/lanes';
import type { Flag, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { LaneContext } from '../systems/lane-system.js';
import { REPEAT_RULE, type Switch } from './time-switches.js';

/** Keeps a system's `t` between two jumps of its formulas, so that each side sees its own limit. */
export class TimeSchedule {
  /** Whether a switch repeats too often to be followed. */
  readonly missesRepeats: Flag;
  /** The time, the margin and any frequency of each switch. */
  private readonly formulas: Expression[][];
  private readonly earliest: Variable;
  private readonly latest: Variable;
  private readonly following: Variable;

  constructor(
    private readonly context: LaneContext,
    switches: readonly Switch[],
  ) {
    const { lanes, terms } = context;
    this.formulas = switches.map(({ time, margin, frequency }) =>
      terms.hoist(frequency ? [time, margin, frequency] : [time, margin]),
    );
    this.missesRepeats = lanes.flag();
    this.earliest = lanes.variable();
    this.latest = lanes.variable();
    this.following = lanes.variable();
  }

  get hasRepeats(): boolean {
    return this.formulas.some((entry) => entry.length > 2);
  }

  /** The time of the next jump. */
  next(): Value {
    return this.formulas.length === 0 ? this.context.lanes.number(Infinity) : this.following.get();
  }

  clamp(time: Value): Value {
    return this.formulas.length === 0 ? time : time.max(this.earliest.get()).min(this.latest.get());
  }

  /** Moves to the stretch that begins at the step's start. */
  pass(): void {
    const { lanes, step } = this.context;
    this.missesRepeats.set(false);
    let earliest = lanes.number(-Infinity);
    let latest = lanes.number(Infinity);
    let next = latest;
    for (const { time, margin } of this.formulas.flatMap((entry) => this.nearestJumps(entry))) {
      const happens = time.add(margin).isFinite().and(margin.le(step.span.step));
      const isPast = time.sub(margin).sub(margin).le(step.time.get());
      const isAtStop = time.sub(step.span.stop).abs().le(margin);
      earliest = happens.and(isPast).select(time.add(margin).max(earliest), earliest);
      latest = happens.andNot(isPast).select(time.sub(margin).min(latest), latest);
      next = happens.andNot(isPast).select(isAtStop.select(step.span.stop, time).min(next), next);
    }
    this.earliest.set(earliest);
    this.latest.set(latest);
    this.following.set(next);
  }

  /** A switch's one jump, or its repeats around the step's start, with one to spare each way. */
  private nearestJumps(formulas: readonly Expression[]): { time: Value; margin: Value }[] {
    const { lanes, terms, step } = this.context;
    const { start, stop } = step.span;
    const coarseness = lanes.target.epsilon / Number.EPSILON;
    const [first, least, frequency] = lowerExpressions(lanes, formulas, (name) =>
      terms.valueOf(name),
    );
    const marginAt = (time: Value): Value =>
      time
        .sub(first)
        .abs()
        .mulAdd(REPEAT_RULE.marginGrowth, least.max(Number.EPSILON * step.span.step))
        .mul(coarseness);
    if (!frequency) return [{ time: first, margin: marginAt(first) }];

    const now = step.time.get();
    const passed = marginAt(now).mulAdd(2, now).sub(first).mul(frequency).floor();
    const isFollowed = frequency.mul(stop - start).le(REPEAT_RULE.most);
    this.missesRepeats.set(this.missesRepeats.get().or(first.isFinite().andNot(isFollowed)));
    return [-1, 0, 1, 2].map((later) => {
      const time = isFollowed.select(passed.add(later).div(frequency).add(first), Infinity);
      return { time, margin: marginAt(time) };
    });
  }
}
