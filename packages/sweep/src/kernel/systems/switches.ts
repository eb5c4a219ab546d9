import type { Expression } from '@couplet/compiler';
import { lowerExpressions, type Value, type Variable } from '@couplet/compiler/internal/lanes';
import type { EquationSpec } from '@couplet/engine';
import { switchesOf } from '@couplet/engine/internal';
import { TIME } from '@couplet/integrators/internal';
import type { KernelContext } from '../context.js';

/** Keeps a system's `t` between two jumps of its outputs, so that each side sees its own limit. */
export class Switches {
  /** The time and then the margin of each switch. */
  private readonly formulas: Expression[][];
  private readonly earliest: Variable;
  private readonly latest: Variable;

  constructor(
    private readonly context: KernelContext,
    spec: EquationSpec,
  ) {
    const { lanes, terms } = context;
    this.formulas = switchesOf(spec).map(({ time, margin }) => terms.hoist([time, margin], TIME));
    this.earliest = lanes.variable();
    this.latest = lanes.variable();
  }

  clamp(time: Value): Value {
    return this.formulas.length === 0 ? time : time.max(this.earliest.get()).min(this.latest.get());
  }

  /** Moves to the stretch that begins at the clock's time, and returns the time of its end. */
  pass(): Value {
    const { lanes, terms, clock } = this.context;
    const { epsilon } = lanes.target;
    let earliest = lanes.number(-Infinity);
    let latest = lanes.number(Infinity);
    let next = latest;
    for (const formulas of this.formulas) {
      const [time, least] = lowerExpressions(lanes, formulas, (name) => terms.valueOf(name));
      const margin = least.mul(epsilon / Number.EPSILON).max(epsilon * clock.span.step);
      const happens = time.add(margin).isFinite();
      const isPast = time.sub(margin).sub(margin).le(clock.time.get());
      earliest = happens.and(isPast).select(time.add(margin).max(earliest), earliest);
      latest = happens.andNot(isPast).select(time.sub(margin).min(latest), latest);
      next = happens.andNot(isPast).select(time.min(next), next);
    }
    this.earliest.set(earliest);
    this.latest.set(latest);
    return next;
  }
}
