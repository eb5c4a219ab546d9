import { evaluate, symbol } from '@couplet/compiler';
import {
  StepRefused,
  SystemFault,
  type Step,
  type System,
  type SystemContext,
} from '@couplet/core';
import {
  createIntegrator,
  describeFailure,
  type IntegrationFailure,
  type Integrator,
} from '@couplet/integrators';
import {
  feedthroughOf,
  resolveIntegrator,
  switchesOf,
  type ResolvedIntegrator,
  type Switch,
} from '@couplet/kernel/internal';
import type { EquationSpec, Settings } from '@couplet/model';
import { DrivenOde } from './driven-ode.js';
import { Formulas } from './formulas.js';
import { Jumps } from './jumps.js';

/** What does not depend on the parameters, and so serves every case of a sweep. */
interface Analysis {
  readonly formulas: Formulas;
  readonly switches: readonly Switch[];
  readonly feedthrough: number[][];
}

const analyses = new WeakMap<EquationSpec, Analysis>();
const REPLAY = { replay: true };
/** An integrator follows a state that is at least this many times its absolute tolerance. */
const RESOLVED_STATE = 10;

/** Makes the System that integrates a set of equations, with the parameters of `settings`. */
export function createEquationSystem(
  spec: EquationSpec,
  settings: Settings,
  context: SystemContext,
): System {
  const analysis = analyses.get(spec) ?? {
    formulas: new Formulas(spec),
    switches: switchesOf(spec),
    feedthrough: feedthroughOf(spec),
  };
  analyses.set(spec, analysis);
  return new EquationSystem(spec, analysis, settings, context);
}

class EquationSystem implements System {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly states: readonly string[];
  readonly feedthrough: readonly (readonly number[])[];
  readonly givesSlopes = true;

  private readonly jumps: Jumps;
  private readonly ode: DrivenOde;
  private readonly method: ResolvedIntegrator['method'];
  private readonly integrator: Integrator;
  private readonly accepted: Float64Array;
  /** Whether the integrator holds the end of a step that is neither accepted nor rolled back. */
  private isPending = false;
  /** Whether the step in hand has been taken on some inputs, so that others are to blame. */
  private hasTakenStep = false;
  private hasWarnedOfSlowness = false;

  constructor(
    spec: EquationSpec,
    { formulas, switches, feedthrough }: Analysis,
    settings: Settings,
    private readonly context: SystemContext,
  ) {
    const { parameters } = settings;
    this.inputs = spec.inputs;
    this.outputs = spec.outputs.map((output) => output.name);
    this.states = spec.states.map((state) => state.name);
    this.feedthrough = feedthrough;
    this.accepted = Float64Array.from(spec.states, (state) => evaluate(state.start, parameters));
    this.jumps = new Jumps(switches, settings);
    const values = formulas.parameters.map((name) => evaluate(symbol(name), parameters));
    this.ode = new DrivenOde(spec, formulas, values, this.jumps);

    const options = resolveIntegrator(spec.integrator, settings);
    const { relative } = options.tolerance;
    if (relative > (spec.integrator.tolerance ?? Infinity)) {
      context.warn(`Rounding limits the tolerance of system ${spec.name} to ${relative}.`);
    }
    this.method = options.method;
    this.warnOfSmallStart(options.tolerance.absolute, spec.integrator.tolerance !== undefined);
    this.integrator = createIntegrator(this.ode, options);
  }

  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void {
    this.ode.observeAt(time, inputs, this.accepted);
    this.readOutputs(outputs);
    requireFinite('state', this.states, this.accepted);
    requireFinite('output', this.outputs, outputs);
  }

  step(step: Step, outputs: Float64Array, slopes: Float64Array): void {
    const { ode, integrator } = this;
    const length = step.end - step.start;
    const isReplay = step.start === ode.start;
    if (!isReplay || step.end !== ode.end) this.hasTakenStep = false;
    this.isPending = false;
    ode.drive(step);
    if (ode.size > 0) {
      const status = integrator.integrate(0, length, this.accepted, isReplay ? REPLAY : undefined);
      if (status !== 'done' && status !== 'stopped') throw this.errorFor(status);
      const isSlow = integrator.seemsStiff || integrator.seemsToChatter;
      if (isSlow && !this.hasWarnedOfSlowness) this.warnOfSlowness();
    }
    ode.observe(length, integrator.state);
    this.readOutputs(outputs);
    requireFinite('output', this.outputs, outputs);
    const count = this.outputs.length;
    for (let index = 0; index < count; index++) slopes[index] = ode.observed[count + index];
    this.isPending = true;
    this.hasTakenStep = true;
  }

  accept(): void {
    if (this.isPending) this.accepted.set(this.integrator.state);
    this.isPending = false;
  }

  rollback(): void {
    this.isPending = false;
  }

  readStates(states: Float64Array): void {
    states.set(this.isPending ? this.integrator.state : this.accepted);
  }

  sample(time: number, states: Float64Array, outputs: Float64Array): void {
    const { ode } = this;
    const elapsed = Math.min(Math.max(time, ode.start), ode.end) - ode.start;
    if (ode.size > 0) this.integrator.sample(elapsed, states);
    ode.observe(elapsed, states);
    this.readOutputs(outputs);
  }

  nextJump(time: number): number {
    return this.jumps.next(time);
  }

  private readOutputs(outputs: Float64Array): void {
    const { observed } = this.ode;
    for (let index = 0; index < this.outputs.length; index++) outputs[index] = observed[index];
  }

  private errorFor(failure: IntegrationFailure): Error {
    const { time, culprit } = this.integrator;
    const message = describeFailure(failure, { time: this.ode.start + time, culprit }, this.states);
    if (!this.hasTakenStep) {
      if (failure === 'stiff') return new SystemFault(message, 'stiff');
      if (failure === 'chattering') return new SystemFault(message, 'integrator-failed');
    }
    if (failure !== 'non-finite') return new StepRefused(message, 'integrator-failed');
    const advice = this.method === 'rk4' ? '; rk4 also blows up when its step is too long' : '';
    return new StepRefused(message + advice, 'non-finite');
  }

  private warnOfSmallStart(tolerance: number, isOwnTolerance: boolean): void {
    const size = this.accepted.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    if (this.method === 'rk4' || !(size > 0 && size < RESOLVED_STATE * tolerance)) return;
    this.context.warn(
      `The states of system ${this.context.name} start within ${size.toPrecision(2)} of 0, too ` +
        `small for its integrator's absolute tolerance ${tolerance.toPrecision(1)}. If such values ` +
        `matter, give a smaller ${isOwnTolerance ? 'integrator tolerance' : '--atol'}.`,
    );
  }

  private warnOfSlowness(): void {
    const { integrator, context } = this;
    this.hasWarnedOfSlowness = true;
    context.warn(
      integrator.seemsStiff
        ? `System ${context.name} is stiff: stability, not accuracy, limits most steps of ` +
            `${this.method}. The integrator rosenbrock may be much faster.`
        : `In system ${context.name}, a switch keeps flipping back and forth and forces tiny ` +
            'steps. A smooth one, as tanh(v / 0.001) is for sign(v), would be much faster.',
    );
  }
}

function requireFinite(kind: string, names: readonly string[], values: Float64Array): void {
  for (let index = 0; index < names.length; index++) {
    if (Number.isFinite(values[index])) continue;
    throw new StepRefused(`the ${kind} ${names[index]} is ${values[index]}`, 'non-finite');
  }
}
