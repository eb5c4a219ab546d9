import { constant, totalDerivatives, type Expression } from '@couplet/compiler';
import { lowerExpressions } from '@couplet/compiler/internal/lanes';
import type { LaneArray, Mask, Value } from '@couplet/compiler/internal/lanes';
import { signalRates, type FormulaBlock, type FormulaOde } from '@couplet/integrators/internal';
import type { EquationSpec, EventSpec } from '@couplet/model';
import type { Instant, Modes } from '../switches/modes.js';
import { BounceWatch } from './bounce-watch.js';
import { stateNames, type Cause } from './causes.js';
import { namesIn, type EquationAnalysis } from './equation-analysis.js';
import { updateCode, type LaneContext } from './lane-system.js';

/** When events pile up. */
const PILE_UP_RULE = {
  /** An event may fire this many times in a row, each within this share of the largest step. */
  firings: 100,
  quickShare: 1e-5,
  /** A periodic event may fire this many times in a run. */
  periods: 1e9,
} as const;

/** The parts of a system that its events work on. */
export interface EventTarget {
  readonly spec: EquationSpec;
  readonly analysis: EquationAnalysis;
  readonly ode: FormulaOde;
  readonly modes: Modes | undefined;
  /** Sets a state or a discrete variable, by its number among both. */
  assign(variable: number, value: Value): void;
  fail(cause: Cause, event: number): void;
}

/** Fires a system's events. */
export class Events {
  private readonly events: readonly EventSpec[];
  private readonly conditions: FormulaBlock;
  private readonly values: FormulaBlock;
  /** The period and the first time of each periodic event. */
  private readonly timings = new Map<number, Expression[]>();
  private readonly bounces = new Map<number, BounceWatch>();
  /** For each event: 1 while its condition holds, or the number of its next period. */
  private readonly marks: LaneArray;
  private readonly lastTimes: LaneArray;
  private readonly quickFirings: LaneArray;

  constructor(
    private readonly context: LaneContext,
    private readonly target: EventTarget,
  ) {
    const { lanes, terms, step } = context;
    const { spec, analysis, ode } = target;
    const events = (this.events = spec.events ?? []);
    this.conditions = ode.block(events.map(({ when }) => when ?? constant(0)));
    this.values = ode.block(events.flatMap(({ set }) => set.map(({ expression }) => expression)));
    this.marks = lanes.array(events.length);
    this.lastTimes = lanes.array(events.length);
    this.quickFirings = lanes.array(events.length);

    const rates = signalRates(spec.inputs);
    for (const { name, derivative } of spec.states) rates.set(name, derivative);
    for (const [number, { every, from = constant(step.span.start), set }] of events.entries()) {
      if (every) this.timings.set(number, terms.hoist([every, from]));
      const comparison = analysis.comparisons[number];
      if (!comparison || !target.modes) continue;
      const { naturalGuard } = comparison;
      const moving = namesIn([naturalGuard, ...totalDerivatives([naturalGuard], rates)]);
      if (!set.some(({ name }) => ode.symbols.states.has(name) && moving.has(name))) continue;
      const index = analysis.switches.indexOf(comparison);
      this.bounces.set(number, new BounceWatch(context, target.modes, index));
    }
  }

  reset(): void {
    const { lanes, step } = this.context;
    lanes.assign(this.marks, () => 0);
    lanes.assign(this.lastTimes, () => -Infinity);
    lanes.assign(this.quickFirings, () => 0);
    for (const bounce of this.bounces.values()) bounce.reset();
    for (const event of this.timings.keys()) {
      const [period, from] = this.timingOf(event);
      const passed = from.neg().add(step.span.start).div(period);
      this.marks.set(
        event,
        passed
          .mul(-(1 - 16 * lanes.target.epsilon))
          .floor()
          .neg()
          .max(0),
      );
    }
  }

  /** The time of the next periodic event. */
  nextJump(): Value {
    const { lanes, step } = this.context;
    const times = [...this.timings.keys()].map((event) => step.landing(this.dueTime(event)));
    return times.reduce((first, time) => time.min(first), lanes.number(Infinity));
  }

  /** Fires the events that are due, all on the values from before. Gives an `updateCode`. */
  fire(now: () => Instant): Value {
    const { lanes } = this.context;
    const { state, signals } = now();
    const conditions = this.conditions.evaluate(state, signals);
    const fires = this.events.map((_, event) =>
      this.timings.has(event)
        ? this.isDue(event)
        : this.turnsTrue(event, conditions.get(event).ne(0)),
    );
    for (const [event, bounce] of this.bounces) {
      const firing = {
        fires: fires[event],
        holds: this.marks.get(event).ne(0),
        time: this.lastTimes.get(event),
      };
      bounce.watch(firing, now(), () => this.target.fail('events-pile-up', event));
    }
    const update = this.events.reduce(
      (most, { stop }, event) =>
        fires[event].select(most.max(updateCode(stop ? 'stopped' : 'fired')), most),
      lanes.number(updateCode('none')),
    );
    lanes.where(update.gt(0), () => this.apply(fires, now));
    return update;
  }

  private apply(fires: readonly Mask[], now: () => Instant): void {
    const { lanes } = this.context;
    const { target } = this;
    const values = this.values.evaluate(now().state, now().signals);
    const variables = new Map(stateNames(target.spec).map((name, index) => [name, index]));
    let next = 0;
    for (const [event, { set }] of this.events.entries()) {
      const assignments = set.map(({ name }) => [variables.get(name) as number, next++]);
      lanes.where(fires[event], () => {
        for (const [variable, value] of assignments) target.assign(variable, values.get(value));
      });
    }
  }

  private turnsTrue(event: number, holds: Mask): Mask {
    const { lanes, step } = this.context;
    const fires = holds.and(this.marks.get(event).eq(0));
    this.marks.set(event, holds.select(1, 0));
    lanes.where(fires, () => {
      const time = step.time.get();
      const quickTime = step
        .floorAt(time)
        .mul(16)
        .max(PILE_UP_RULE.quickShare * step.largest);
      const isQuick = time.sub(this.lastTimes.get(event)).le(quickTime);
      const count = isQuick.select(this.quickFirings.get(event).add(1), 0);
      this.quickFirings.set(event, count);
      this.lastTimes.set(event, time);
      lanes.where(count.ge(PILE_UP_RULE.firings), () => this.target.fail('events-pile-up', event));
    });
    return fires;
  }

  private isDue(event: number): Mask {
    const { lanes, step } = this.context;
    const [period, from] = this.timingOf(event);
    const { start, stop } = step.span;
    const least = step.floorAt(step.time.get()).max((stop - start) / PILE_UP_RULE.periods);
    const isUsable = period.ge(least).and(from.eq(from));
    lanes.where(isUsable.not(), () => this.target.fail('bad-period', event));
    const fires = this.dueTime(event).le(step.instantEnd()).and(isUsable);
    this.marks.set(event, this.marks.get(event).add(fires.select(1, 0)));
    return fires;
  }

  /** Counted from the first time, so without drift, and rounded as people write it: 0.3. */
  private dueTime(event: number): Value {
    const [period, from] = this.timingOf(event);
    const count = this.marks.get(event);
    const perUnit = period.reciprocal().add(0.5).floor();
    const isRound = perUnit.reciprocal().eq(period);
    return isRound.select(count.div(perUnit), count.mul(period)).add(from);
  }

  private timingOf(event: number): Value[] {
    const { lanes, terms } = this.context;
    return lowerExpressions(lanes, this.timings.get(event) ?? [], (name) => terms.valueOf(name));
  }
}
