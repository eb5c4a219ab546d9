import type { Step } from '@couplet/core';
import { Derivatives } from './derivatives.js';
import { copy, inputsAt, type Driver } from './fmu-system.js';
import { ForwardStepper } from './forward-stepper.js';
import { OutputSlope } from './output-slope.js';
import { directFeedthrough } from './ports.js';
import type { Runtime } from './runtime.js';
import { slotsIn } from './step-sizes.js';
import { SubSteps } from './sub-steps.js';

/** The share of a macro-step over which an FMU is stepped to learn its outputs after a jump. */
const PROBE_STEP = 1e-7;
/** What an output may drift in that time, as a share of its change over the last macro-step. */
const DRIFT = 1e3 * PROBE_STEP;

/** In a step below this share of the time, sub-steps would round to nothing. */
const LEAST_DIVISIBLE = 32 * Number.EPSILON;

const isMotion = (coefficient: number, index: number): boolean =>
  index % 4 > 0 && coefficient !== 0;

/** Steps an FMU that has its own solver. */
export class CoSimulationDriver implements Driver {
  readonly nextEventTime = Infinity;
  hasEnded = false;

  private readonly feedthrough: readonly (readonly number[])[];
  private readonly hasFeedthrough: boolean;
  private readonly needsSlopes: boolean;
  private readonly slopes: readonly OutputSlope[];
  private derivatives: Derivatives | undefined;
  private subSteps: SubSteps | undefined;
  private forward: ForwardStepper | undefined;
  /** Where the FMU's last step has left it. */
  private reached = NaN;
  private hasStepped = false;
  private haveInputsMoved = false;
  private isSaved = false;
  /** Whether the FMU has ended the simulation in the step in hand. */
  private isEnding = false;
  /** Where the accepted step has ended, and what the FMU showed there. */
  private readonly accepted: {
    time: number;
    readonly inputs: Float64Array;
    readonly reading: Float64Array;
  };
  private readonly inputs: Float64Array;

  constructor(private readonly runtime: Runtime) {
    this.feedthrough = directFeedthrough(runtime.description, runtime.ports);
    this.hasFeedthrough = this.feedthrough.some((direct) => direct.length > 0);
    this.needsSlopes =
      !runtime.options.isUncoupled &&
      runtime.ports.outputs.some(({ variable }) => variable.isContinuous);
    this.slopes = runtime.ports.outputs.map(() => new OutputSlope());
    this.inputs = new Float64Array(runtime.ports.inputs.length);
    this.accepted = { time: NaN, inputs: this.inputs.slice(), reading: runtime.newReading() };
  }

  start(inputs: Float64Array, reading: Float64Array): void {
    const { runtime, accepted } = this;
    runtime.start(inputs);
    this.isSaved = false;
    this.forward = undefined;
    accepted.time = this.reached = runtime.context.start;
    if (runtime.startRefusal === undefined) runtime.read(reading);
    else this.probeStep(inputs, reading);
    accepted.inputs.set(inputs);
    accepted.reading.set(reading);
    this.restartSlopes(reading);
  }

  evaluate(inputs: Float64Array, reading: Float64Array): void {
    const { accepted } = this;
    const hasChanged = (input: number): boolean => inputs[input] !== accepted.inputs[input];
    const isAffected = this.feedthrough.map((direct) => !this.hasEnded && direct.some(hasChanged));
    if (isAffected.includes(true) && !this.isAhead) this.probeStep(inputs, reading);
    else reading.set(accepted.reading);
    for (const [i, { variable }] of this.runtime.ports.outputs.entries()) {
      // Discrete signals must settle exactly, so the drift over a probe step must not show in them.
      const mayDrift = !variable.isContinuous && variable.type.startsWith('Float');
      const drift = mayDrift ? DRIFT * Math.abs(this.slopes[i].change) : 0;
      const isUnchanged = !isAffected[i] || Math.abs(reading[i] - accepted.reading[i]) <= drift;
      if (isUnchanged) reading[i] = accepted.reading[i];
    }
    this.restartSlopes(reading);
  }

  step(step: Step, reading: Float64Array, slopes: Float64Array): void {
    const { runtime, accepted } = this;
    if (!this.hasStepped) this.probe();
    this.hasStepped = true;
    if (this.needsSlopes && this.slopes[0].isFirst && this.isDivisible)
      this.readMiddle(step, reading);
    if (runtime.sideEffect === undefined) this.takeSubSteps(step, reading);
    else {
      this.forward ??= new ForwardStepper(runtime, this.reached);
      this.forward.step(step, accepted, this.hasFeedthrough, reading);
      this.reached = Math.max(this.reached, step.end);
    }
    this.isEnding = runtime.instance.hasEnded;
    if (!this.isEnding) this.derivatives?.readSlopes(this.slopes);
    for (let i = 0; i < slopes.length; i++) {
      slopes[i] = this.slopes[i].estimate(step.end - step.start, reading[i]);
    }
  }

  accept(step: Step, reading: Float64Array): void {
    const { accepted, slopes } = this;
    accepted.time = step.end;
    inputsAt(step, step.end, accepted.inputs);
    copy(reading, accepted.reading);
    for (let i = 0; i < slopes.length; i++) slopes[i].accept();
    this.hasEnded = this.isEnding;
    this.isSaved = false;
  }

  /** Whether the FMU has passed the accepted time, and cannot go back. */
  private get isAhead(): boolean {
    return !this.runtime.savesState && this.reached > this.accepted.time;
  }

  /** Whether the FMU can be taken over any part of a step, and back. */
  private get isDivisible(): boolean {
    const { savesState, stepping, internalStep } = this.runtime;
    return savesState && stepping.capabilities.variableStep && internalStep === undefined;
  }

  /** Without this, a first step has only secants for slopes, and must be tiny to be accurate. */
  private readMiddle({ start, end, inputs }: Step, reading: Float64Array): void {
    const middle = (start + end) / 2;
    if (!(middle > start && middle < end)) return;
    this.takeSubSteps({ start, end: middle, inputs }, reading);
    for (const [i, slope] of this.slopes.entries()) slope.noteMiddle(middle - start, reading[i]);
  }

  private restartSlopes(reading: Float64Array): void {
    for (const [i, slope] of this.slopes.entries()) slope.restart(reading[i]);
  }

  private takeSubSteps(step: Step, reading: Float64Array): void {
    const { runtime, inputs } = this;
    const subSteps = this.divide(step);
    this.goBack();
    if (runtime.continuous.length < inputs.length)
      runtime.writeDiscrete(inputsAt(step, step.start, inputs));
    subSteps.take(step, reading);
    this.reached = step.end;
  }

  private probe(): void {
    const { runtime, accepted } = this;
    if (runtime.stepping.mode !== 'polynomial' || runtime.continuous.length === 0) return;
    if (runtime.ports.outputs.length + runtime.ports.states.length === 0) return;
    const derivatives = new Derivatives(runtime);
    derivatives.probe(accepted.inputs);
    runtime.start(accepted.inputs);
    this.reached = accepted.time;
    this.isSaved = false;
    if (derivatives.order > 0) {
      this.derivatives = derivatives;
      return;
    }
    runtime.context.warn(
      'The FMU declares that it takes input derivatives, but they had no effect on its first ' +
        'step, so its inputs are held over sub-steps.',
    );
  }

  /**
   * Brings the FMU to the accepted state. Where inputs will be iterated, even the first attempt
   * is a replay, since in some FMUs a replay differs from a step that follows on from the last.
   */
  private goBack(): void {
    const { runtime } = this;
    if (!runtime.savesState) return;
    if (!this.isSaved) runtime.saveState();
    const mayDiffer = runtime.continuous.length > 0 && runtime.stepping.rollback === 'own';
    if (this.isSaved || mayDiffer) runtime.restoreState();
    this.reached = this.accepted.time;
    this.isSaved = true;
  }

  /** Reads the FMU for other inputs, if possible after the step that the standard demands. */
  private probeStep(inputs: Float64Array, reading: Float64Array): void {
    const { runtime, derivatives } = this;
    const { time } = this.accepted;
    const size = Math.max(PROBE_STEP * runtime.options.step, 1e3 * Number.EPSILON * Math.abs(time));
    this.goBack();
    runtime.writeDiscrete(inputs);
    runtime.writeContinuous(inputs);
    if (this.isDivisible && time + size <= runtime.context.stop) {
      const still = new Float64Array(runtime.continuous.length);
      for (let order = 1; order <= (derivatives?.order ?? 0); order++)
        derivatives?.write(order, still);
      runtime.instance.doStep(time, size, true);
      this.reached = time + size;
    }
    runtime.read(reading);
  }

  /** Inputs that have never moved need no sub-steps. Once they have, every replay is divided alike. */
  private divide(step: Step): SubSteps {
    const { runtime } = this;
    if (!this.haveInputsMoved && step.inputs.some(isMotion)) {
      this.haveInputsMoved = true;
      this.subSteps = undefined;
    }
    const allowed = slotsIn(runtime, step.start, step.end);
    const isLongEnough = step.end - step.start > LEAST_DIVISIBLE * Math.abs(step.end);
    const slots = runtime.savesState && this.haveInputsMoved && isLongEnough ? allowed : 1;
    if (this.subSteps?.slots !== slots) {
      const feedsMotionThrough = this.haveInputsMoved && this.hasFeedthrough;
      if (feedsMotionThrough && allowed === 1) this.warnOfUndividedSteps();
      this.subSteps = new SubSteps(runtime, this.derivatives, slots, feedsMotionThrough);
    }
    return this.subSteps;
  }

  private warnOfUndividedSteps(): void {
    const { context, internalStep, savesState, options } = this.runtime;
    if (this.derivatives || !savesState || internalStep === undefined) return;
    if (options.step > 1.5 * internalStep) return;
    context.warn(
      `The FMU takes fixed steps of ${internalStep} inside, so a macro-step cannot be divided and ` +
        "it gets its inputs' means. An output that follows an input at once may then be half a " +
        'step off. Try a --step of several such steps, or "internal-step: 0" if the FMU is a ' +
        'controller with that period.',
    );
  }
}
