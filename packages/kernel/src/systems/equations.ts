import { totalDerivatives } from '@couplet/compiler';
import { plus, sumOf } from '@couplet/compiler/internal/lanes';
import type { LaneArray, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import { doubtBit, ERROR_RULE } from '@couplet/core/internal';
import { FormulaOde, signalRates, slopeName, TIME, TimeTerms } from '@couplet/integrators/internal';
import { FormulaBlock, type LaneIntegrator, type Signals } from '@couplet/integrators/internal';
import type { EquationSpec } from '@couplet/model';
import { Modes, type Instant } from '../switches/modes.js';
import { TimeSchedule } from '../switches/time-schedule.js';
import { causeCode, type Cause } from './causes.js';
import type { EquationAnalysis } from './equation-analysis.js';
import { diagnoseEquations } from './equation-diagnosis.js';
import { EquationIntegration } from './equation-integration.js';
import { Events } from './events.js';
import type { Call, Diagnosis, LaneContext, LaneSystem, Reading } from './lane-system.js';

/** A system of equations, as lane code. */
export class LaneEquations implements LaneSystem {
  readonly isResumable: boolean;
  readonly accepted: LaneArray;
  readonly update: (() => Value) | undefined;
  readonly crossing: (() => Value) | undefined;
  private readonly discrete: LaneArray;
  private readonly rootPeaks: LaneArray;
  /** The cause of the last fault or 0, the event at fault, and the first lookup left or −1. */
  private readonly fault: Variable;
  private readonly faultyEvent: Variable;
  private readonly outside: Variable;
  private readonly schedule: TimeSchedule;
  private readonly ode: FormulaOde;
  private readonly modes: Modes | undefined;
  private readonly events: Events | undefined;
  private readonly integrator: LaneIntegrator;
  private readonly integration: EquationIntegration;
  /** Every output at the step's end, then every output's slope. */
  private readonly endTerms: TimeTerms;
  private readonly blocks: Record<
    'starts' | 'ends' | 'outputs' | 'outputsNow' | 'ranges' | 'roots',
    FormulaBlock
  >;

  constructor(
    private readonly context: LaneContext,
    private readonly spec: EquationSpec,
    analysis: EquationAnalysis,
  ) {
    const { lanes, terms, replays } = context;
    const { states, inputs, discrete = [], rangeChecks = [] } = spec;
    const held = new Map<string, () => Value>([
      ...discrete.map(({ name }, index) => [name, () => this.discrete.get(index)] as const),
      ...analysis.roots.map(({ peak }, index) => [peak, () => this.rootPeaks.get(index)] as const),
    ]);
    this.rootPeaks = lanes.array(analysis.roots.length);
    this.accepted = lanes.array(states.length);
    this.discrete = lanes.array(discrete.length);
    this.fault = lanes.variable();
    this.faultyEvent = lanes.variable();
    this.outside = lanes.variable();
    this.schedule = new TimeSchedule(context, analysis.timeSwitches);
    const ode = (this.ode = new FormulaOde(lanes, terms, {
      states: states.map(({ name }) => name),
      inputs,
      replays,
      derivatives: analysis.derivatives,
      signalsAt: (elapsed) => this.signalsAt(elapsed),
      heldValue: (name) => held.get(name)?.() ?? this.modes?.valueOf(name),
    }));

    const { outputs } = analysis;
    const rates = signalRates(inputs);
    states.forEach(({ name }, index) => rates.set(name, analysis.derivatives[index]));
    const slopes = context.isProbed ? totalDerivatives(outputs, rates) : [];
    const ends = terms.hoist([...outputs, ...slopes], outputs.length);
    this.endTerms = new TimeTerms(lanes, terms, ends, replays);
    const within = new FormulaBlock(lanes, ode.symbols, ends.slice(0, outputs.length));
    const isSame = analysis.switches.length === 0;
    this.blocks = {
      starts: ode.block([...states, ...discrete].map(({ start }) => start)),
      ends: new FormulaBlock(lanes, ode.symbols, this.endTerms.formulas, outputs.length),
      outputs: within,
      outputsNow: isSame ? within : ode.block(analysis.outputsNow),
      roots: ode.block(analysis.roots.map(({ argument }) => argument)),
      ranges: ode.block(rangeChecks.map(({ isOutside }) => isOutside)),
    };

    const modes = (this.modes = isSame ? undefined : new Modes(context, analysis, ode));
    if (spec.events?.length) {
      const assign = (variable: number, value: Value): void => this.assign(variable, value);
      const fail = (cause: Cause, event: number): void => this.fail(cause, event);
      this.events = new Events(context, { spec, analysis, ode, modes, assign, fail });
    }
    if (modes) this.crossing = () => modes.crossings.found.get();
    if (modes || this.events) this.update = () => this.setSwitchesAndFire();
    this.integration = new EquationIntegration(context, {
      spec,
      ode,
      modes,
      isUndisturbed:
        [inputs, analysis.timeSwitches, analysis.roots].every((list) => list.length === 0) &&
        !this.update,
      accepted: this.accepted,
      signalsAt: (elapsed) => this.signalsAt(elapsed),
      visible: (elapsed) => this.visible(elapsed),
      readAt: (elapsed, state) => this.readAt(elapsed, state),
      fail: (cause) => this.fail(cause),
    });
    this.integrator = this.integration.integrator;
    this.isResumable = this.integrator.isResumable;
  }

  reset(): void {
    const { lanes } = this.context;
    const starts = this.blocks.starts.evaluate(this.accepted, new Map());
    lanes.assign(this.accepted, (index) => starts.get(index));
    lanes.assign(this.discrete, (index) => starts.get(plus(this.accepted.length, index)));
    lanes.assign(this.rootPeaks, () => 0);
    this.fault.set(0);
    this.outside.set(-1);
    for (const part of [
      this.ode,
      this.endTerms,
      this.integrator,
      this.integration.gain,
      this.modes,
      this.events,
    ])
      part?.reset();
  }

  passJump(): void {
    this.schedule.pass();
  }

  nextJump(): Value {
    const others = [this.modes?.chatter, this.events].flatMap((part) => part?.nextJump() ?? []);
    return others.reduce((first, time) => time.min(first), this.schedule.next());
  }

  readNow(): Reading {
    const { state, signals } = this.now();
    return {
      states: this.withDiscrete(state),
      outputs: this.blocks.outputsNow.evaluate(state, signals),
    };
  }

  integrate({ starts, isReplay }: Call): void {
    const { lanes, watchers } = this.context;
    const begin = (): void => {
      for (const watcher of watchers) watcher.rollBack();
      this.modes?.crossings.rollBack();
      this.integrator.begin(isReplay);
    };
    if (this.isResumable) lanes.whereMostlyAll(starts, begin);
    else begin();
    this.integrator.advance();
  }

  running(): Mask {
    return this.integrator.running();
  }

  results(): ReturnType<LaneSystem['results']> {
    const { lanes, step, isProbed } = this.context;
    const { state, checksState } = this.integrator;
    const count = this.spec.outputs.length;
    const signals = this.signalsAt(step.length.get());
    this.endTerms.addTo([signals]);
    const ends = this.blocks.ends.evaluateInPlace(state, signals);
    const ofOutputs = sumOf(lanes, count, (index) => ends.get(index));
    return {
      states: this.withDiscrete(state),
      outputs: lanes.arrayOf(count, (index) => ends.get(index)),
      slopes: lanes.arrayOf(count, (index) => (isProbed ? ends.get(plus(count, index)) : 0)),
      health: checksState
        ? ofOutputs
        : ofOutputs.add(sumOf(lanes, state.length, (i) => state.get(i))),
    };
  }

  probed(): Reading {
    return this.readAt(
      this.context.step.length.get().mul(ERROR_RULE.probeShare),
      this.integration.probedState,
    );
  }

  readAt(elapsed: Value, state: LaneArray): Reading {
    const outputs = this.blocks.outputs.evaluate(state, this.signalsAt(elapsed));
    return { states: this.withDiscrete(state), outputs };
  }

  visible(elapsed: Value): Value {
    return this.modes?.crossings.beforeCrossing(elapsed) ?? elapsed;
  }

  accept(): void {
    const { lanes, step } = this.context;
    lanes.assign(this.accepted, (index) => this.integrator.state.get(index));
    this.integrator.accept?.();
    this.modes?.crossings.accept();
    this.integration.gain?.observe(this.accepted, (state) =>
      this.blocks.outputs.evaluate(state, this.signalsAt(step.length.get())),
    );
    const signals = this.signalsAt(step.length.get());
    const roots = this.blocks.roots.evaluate(this.accepted, signals);
    lanes.assign(this.rootPeaks, (index) => roots.get(index).max(this.rootPeaks.get(index)));
    const ranges = this.blocks.ranges.evaluate(this.accepted, signals);
    lanes.each(ranges.length, (index) => {
      const isFirst = this.outside.get().lt(0).and(ranges.get(index).ne(0));
      this.outside.set(isFirst.select(lanes.fromIndex(index), this.outside.get()));
    });
  }

  diagnose(hasStepped: Mask): Diagnosis {
    const { context, ode, integrator, accepted } = this;
    const fault = { cause: this.fault.get(), event: this.faultyEvent.get() };
    return diagnoseEquations(
      context,
      { system: this, ode, integrator, accepted, fault },
      hasStepped,
    );
  }

  slowness(): Value {
    const { isStiff, chatters } = this.integrator.slowness?.() ?? {};
    if (!isStiff || !chatters) return this.context.lanes.number(0);
    return isStiff.select(causeCode('stiff'), chatters.select(causeCode('chattering'), 0));
  }

  doubts(): ReturnType<Required<LaneSystem>['doubts']> {
    const { lanes } = this.context;
    const chattering = this.modes?.chatter.chattering.get() ?? lanes.number(-1);
    const outside = this.spec.rangeChecks?.length ? this.outside.get() : lanes.number(-1);
    const missesRepeats = this.schedule.hasRepeats
      ? this.schedule.missesRepeats.get()
      : lanes.mask(false);
    const bits = [
      chattering.ge(0).select(doubtBit('chattering'), 0),
      outside.ge(0).select(doubtBit('outside-lookup'), 0),
      missesRepeats.select(doubtBit('unfollowed-switch'), 0),
    ];
    return { bits: bits.reduce((sum, bit) => sum.add(bit)), chattering, outside };
  }

  private fail(cause: Cause, event = 0): void {
    this.fault.set(causeCode(cause));
    this.faultyEvent.set(event);
    this.context.onFault(causeCode(cause));
  }

  private assign(variable: number, value: Value): void {
    const { accepted, discrete } = this;
    if (variable < accepted.length) accepted.set(variable, value);
    else discrete.set(variable - accepted.length, value);
  }

  private setSwitchesAndFire(): Value {
    const none = this.context.lanes.number(0);
    const switched = this.modes?.latch(this.now()) ?? none;
    return (this.events?.fire(() => this.now()) ?? none).max(switched);
  }

  private now(): Instant {
    return { state: this.accepted, signals: this.signalsAt(this.context.lanes.number(0)) };
  }

  private withDiscrete(state: LaneArray): LaneArray {
    const { lanes } = this.context;
    const { discrete } = this;
    if (discrete.length === 0) return state;
    const all = lanes.array(state.length + discrete.length);
    lanes.each(state.length, (index) => all.overwrite(index, state.get(index)));
    lanes.each(discrete.length, (index) =>
      all.overwrite(plus(state.length, index), discrete.get(index)),
    );
    return all;
  }

  private signalsAt(elapsed: Value): Signals {
    const { inputs, step } = this.context;
    const signals = new Map([[TIME, this.schedule.clamp(step.timeAt(elapsed))]]);
    for (const [index, name] of this.spec.inputs.entries()) {
      const { value, slope } = inputs.at(index, elapsed);
      signals.set(name, value).set(slopeName(name), slope);
    }
    return signals;
  }
}
