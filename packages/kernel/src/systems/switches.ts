import type { Expression } from '@couplet/compiler';
import { lowerExpressions, type Value, type Variable } from '@couplet/compiler/internal/lanes';
import { TIME } from '@couplet/integrators/internal';
import type { EquationSpec } from '@couplet/model';
import type { KernelContext } from '../fused/context.js';
import { REPEAT_RULE, switchesOf } from '../switches/time-switches.js';

/** Keeps a system's `t` between two jumps of its formulas, so that each side sees its own limit. */
export class Switches {
  /** The time, the margin and any frequency of each switch. */
  private readonly formulas: Expression[][];
  private readonly earliest: Variable;
  private readonly latest: Variable;

  constructor(
    private readonly context: KernelContext,
    spec: EquationSpec,
  ) {
    const { lanes, terms } = context;
    this.formulas = switchesOf(spec).map(({ time, margin, frequency }) =>
      terms.hoist(frequency ? [time, margin, frequency] : [time, margin], TIME),
    );
    this.earliest = lanes.variable();
    this.latest = lanes.variable();
  }

  clamp(time: Value): Value {
    return this.formulas.length === 0 ? time : time.max(this.earliest.get()).min(this.latest.get());
  }

  /** Moves to the stretch that begins at the clock's time, and returns the time of its end. */
  pass(): Value {
    const { lanes, clock } = this.context;
    let earliest = lanes.number(-Infinity);
    let latest = lanes.number(Infinity);
    let next = latest;
    for (const { time, margin } of this.formulas.flatMap((entry) => this.nearestJumps(entry))) {
      const happens = time.add(margin).isFinite().and(margin.le(clock.span.step));
      const isPast = time.sub(margin).sub(margin).le(clock.time.get());
      const isAtStop = time.sub(clock.span.stop).abs().le(margin);
      earliest = happens.and(isPast).select(time.add(margin).max(earliest), earliest);
      latest = happens.andNot(isPast).select(time.sub(margin).min(latest), latest);
      next = happens.andNot(isPast).select(isAtStop.select(clock.span.stop, time).min(next), next);
    }
    this.earliest.set(earliest);
    this.latest.set(latest);
    return next;
  }

  /** A switch's one jump, or its repeats around the clock's time, with one to spare each way. */
  private nearestJumps(formulas: readonly Expression[]): { time: Value; margin: Value }[] {
    const { lanes, terms, clock } = this.context;
    const { start, stop, step } = clock.span;
    const coarseness = lanes.target.epsilon / Number.EPSILON;
    const [first, least, frequency] = lowerExpressions(lanes, formulas, (name) =>
      terms.valueOf(name),
    );
    const marginAt = (time: Value): Value =>
      time
        .sub(first)
        .abs()
        .mulAdd(REPEAT_RULE.marginGrowth, least.max(Number.EPSILON * step))
        .mul(coarseness);
    if (!frequency) return [{ time: first, margin: marginAt(first) }];

    const now = clock.time.get();
    const passed = marginAt(now).mulAdd(2, now).sub(first).mul(frequency).floor();
    const isFollowed = frequency.mul(stop - start).le(REPEAT_RULE.most);
    return [-1, 0, 1, 2].map((later) => {
      const time = isFollowed.select(passed.add(later).div(frequency).add(first), Infinity);
      return { time, margin: marginAt(time) };
    });
  }
}
