import { inputValue, StepRefused, SystemFault, type Step, type System } from '@couplet/core';
import { describePorts } from './ports.js';
import type { Runtime } from './runtime.js';

const MOST_REFUSALS = 2000;

export function areEqual(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** A loop, because `set` costs more than it moves on vectors this short. */
export function copy(from: Float64Array, to: Float64Array): void {
  for (let i = 0; i < to.length; i++) to[i] = from[i];
}

/** Writes the values of a step's inputs at a time. */
export function inputsAt(step: Step, time: number, inputs: Float64Array): Float64Array {
  for (let i = 0; i < inputs.length; i++) inputs[i] = inputValue(step, i, time);
  return inputs;
}

/** What differs between co-simulation and model exchange. */
export interface Driver {
  /** Whether the FMU has ended the simulation, in its accepted state. */
  readonly hasEnded: boolean;
  /** Starts the FMU anew, and reads it. */
  start(inputs: Float64Array, reading: Float64Array): void;
  /** Reads the accepted state, after the start, for other inputs. */
  evaluate(inputs: Float64Array, reading: Float64Array): void;
  /** Steps from the accepted state, wherever the FMU is now. */
  step(step: Step, reading: Float64Array, slopes: Float64Array): void;
  /** Accepts the last step, which gave this reading. */
  accept(step: Step, reading: Float64Array): void;
  /** The next time at which the accepted state has an event. */
  readonly nextEventTime: number;
}

/** An FMU as a system that is stepped once. */
export class FmuSystem implements System {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly states: readonly string[];
  readonly discrete: System['discrete'];
  readonly unrecorded: System['unrecorded'];
  readonly feedthrough: System['feedthrough'];
  readonly inputGuesses: readonly number[];
  readonly givesSlopes = true;
  readonly replaysInexactly = true;
  readonly keepsSteps: boolean;

  protected isPending = false;
  private hasStepped = false;
  private refusals = { since: -Infinity, count: 0 };
  private startedWith: Float64Array | undefined;
  private evaluatedFor: Float64Array | undefined;
  private readonly accepted: Float64Array;
  private readonly latest: Float64Array;
  private readonly slopes: Float64Array;
  /** The step that the FMU has last taken, if it still stands at its end. */
  private readonly taken: { start: number; end: number; readonly inputs: Float64Array };

  constructor(
    private readonly runtime: Runtime,
    private readonly driver: Driver,
  ) {
    const ports = describePorts(runtime.description, runtime.ports);
    this.inputs = ports.inputs;
    this.outputs = ports.outputs;
    this.states = ports.states;
    this.discrete = ports.discrete;
    this.unrecorded = ports.unrecorded;
    this.feedthrough = ports.feedthrough;
    const { variableStep } = runtime.stepping.capabilities;
    const isSteppedInside = runtime.stepping.mode !== 'model-exchange';
    this.keepsSteps = isSteppedInside && (!variableStep || runtime.internalStep !== undefined);
    this.inputGuesses = runtime.inputStarts;
    this.accepted = runtime.newReading();
    this.latest = runtime.newReading();
    this.slopes = new Float64Array(this.outputs.length);
    this.taken = { start: NaN, end: NaN, inputs: new Float64Array(4 * this.inputs.length) };
  }

  evaluate(_time: number, inputs: Float64Array, outputs: Float64Array): void {
    this.taken.end = NaN;
    if (!this.hasStepped) this.startWith(inputs);
    else if (!this.evaluatedFor || !areEqual(inputs, this.evaluatedFor)) {
      this.evaluatedFor = undefined;
      this.driver.evaluate(inputs, this.accepted);
      this.evaluatedFor = inputs.slice();
    }
    copy(this.accepted, outputs);
  }

  step(step: Step, outputs: Float64Array, slopes: Float64Array): void {
    const { driver, latest, taken } = this;
    if (!this.hasStepped) this.leaveStart(step);
    this.evaluatedFor = undefined;
    this.isPending = true;
    if (driver.hasEnded) {
      latest.set(this.accepted);
      this.slopes.fill(0);
    } else if (step.end !== taken.end || !areEqual(step.inputs, taken.inputs)) {
      taken.end = NaN;
      this.attempt(step);
      taken.start = step.start;
      taken.end = step.end;
      copy(step.inputs, taken.inputs);
    }
    copy(latest, outputs);
    copy(this.slopes, slopes);
  }

  accept(): void {
    const { driver, taken } = this;
    this.isPending = false;
    if (driver.hasEnded) return;
    copy(this.latest, this.accepted);
    driver.accept(taken, this.latest);
    this.reportEnd(taken.end);
    if (driver.hasEnded || taken.end >= this.runtime.context.stop) this.runtime.log.report();
    taken.end = NaN;
  }

  readStates(states: Float64Array): void {
    if (!this.startedWith) this.startWith(Float64Array.from(this.inputGuesses));
    const reading = this.isPending ? this.latest : this.accepted;
    for (let i = 0; i < states.length; i++) states[i] = reading[this.outputs.length + i];
  }

  nextJump(time: number): number {
    const { nextEventTime, hasEnded } = this.driver;
    if (hasEnded) return -Infinity;
    return nextEventTime > time ? nextEventTime : Infinity;
  }

  dispose(): void {
    this.runtime.log.report();
    this.runtime.stop();
  }

  /**
   * Each guess at the start gets an instance of its own. The standard lets initialization mode
   * serve for this, but many FMUs compute their outputs only as they leave it.
   */
  private startWith(inputs: Float64Array): void {
    if (this.startedWith && areEqual(inputs, this.startedWith)) return;
    this.startedWith = undefined;
    this.driver.start(inputs, this.accepted);
    this.startedWith = inputs.slice();
    this.reportEnd(this.runtime.context.start);
  }

  private leaveStart(step: Step): void {
    const { runtime } = this;
    this.startWith(inputsAt(step, step.start, new Float64Array(this.inputs.length)));
    this.hasStepped = true;
    if (runtime.startRefusal === undefined) return;
    runtime.context.warn(
      'The FMU cannot be initialized with its inputs, so it has started from their declared ' +
        `start values, from which they jump at once. The FMU said: ${runtime.startRefusal}`,
    );
  }

  /** An FMU that takes only the tiniest steps would otherwise creep on for ever. */
  private attempt(step: Step): void {
    try {
      this.driver.step(step, this.latest, this.slopes);
      for (let i = 0; i < this.outputs.length; i++) {
        if (Number.isFinite(this.latest[i])) continue;
        throw new StepRefused(`the output ${this.outputs[i]} is ${this.latest[i]}`, 'non-finite');
      }
    } catch (error) {
      if (!(error instanceof StepRefused)) throw error;
      const isRecent = step.start < this.refusals.since + this.runtime.options.step;
      if (!isRecent) this.refusals = { since: step.start, count: 0 };
      if (++this.refusals.count < MOST_REFUSALS) throw error;
      throw new SystemFault(
        `${error.message} (${MOST_REFUSALS} times within one full step)`,
        error.reason,
      );
    }
  }

  private reportEnd(time: number): void {
    const { context } = this.runtime;
    if (!this.driver.hasEnded || time >= context.stop) return;
    context.warn(`The FMU ended the simulation by t = ${time}, before the stop time.`);
  }
}

/** An FMU as a system that can be iterated. */
export class ReplayableFmuSystem extends FmuSystem {
  /** The driver goes back only when it must: a step on the same inputs need not be taken again. */
  rollback(): void {
    this.isPending = false;
  }
}
