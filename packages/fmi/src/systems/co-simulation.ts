import type { Step } from '@couplet/core';
import { Derivatives } from './derivatives.js';
import { copy, inputsAt, type Driver } from './fmu-system.js';
import { ForwardStepper } from './forward-stepper.js';
import { heldValue, heldWeights, subStepEnds, taylorPiece } from './input-pieces.js';
import { OutputSlopes } from './output-slopes.js';
import { directFeedthrough } from './ports.js';
import type { Runtime } from './runtime.js';
import { sizeBetween, slotsIn } from './step-sizes.js';

/** The share of a macro-step over which an FMU is stepped to learn its outputs after a jump. */
const PROBE_STEP = 1e-7;
/** What an output may drift in that time, as a share of its change over the last macro-step. */
const DRIFT = 1e3 * PROBE_STEP;

const isMotion = (coefficient: number, index: number): boolean =>
  index % 4 > 0 && coefficient !== 0;

interface Division {
  readonly slots: number;
  readonly ends: readonly number[];
  readonly weights: readonly (readonly number[])[];
}

/** Steps an FMU that has its own solver. */
export class CoSimulationDriver implements Driver {
  readonly nextEventTime = Infinity;
  hasEnded = false;

  private readonly feedthrough: readonly (readonly number[])[];
  private readonly hasFeedthrough: boolean;
  private readonly slopes: OutputSlopes;
  private derivatives: Derivatives | undefined;
  private division: Division | undefined;
  private forward: ForwardStepper | undefined;
  /** Where the FMU's last step has left it. */
  private reached = NaN;
  private hasStepped = false;
  private haveInputsMoved = false;
  private isSaved = false;
  /** Where the step in hand and the accepted one have ended, and what the FMU showed there. */
  private latest: Arrival;
  private accepted: Arrival;
  /** The outputs from which the next step leaves. */
  private readonly departure: Float64Array;
  private readonly inputs: Float64Array;

  constructor(private readonly runtime: Runtime) {
    this.feedthrough = directFeedthrough(runtime.description, runtime.ports);
    this.hasFeedthrough = this.feedthrough.some((direct) => direct.length > 0);
    this.slopes = new OutputSlopes(runtime.ports.outputs.length);
    this.latest = new Arrival(runtime);
    this.accepted = new Arrival(runtime);
    this.departure = runtime.newReading();
    this.inputs = new Float64Array(runtime.ports.inputs.length);
  }

  start(inputs: Float64Array, reading: Float64Array): void {
    const { runtime, accepted } = this;
    runtime.start(inputs);
    this.isSaved = false;
    this.forward = undefined;
    accepted.time = this.reached = runtime.context.start;
    if (runtime.startRefusal === undefined) runtime.read(reading);
    else this.probeStep(inputs, reading);
    accepted.set(accepted.time, inputs, reading);
    this.departure.set(reading);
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
      const drift = mayDrift ? DRIFT * Math.abs(this.slopes.change(i)) : 0;
      const isUnchanged = !isAffected[i] || Math.abs(reading[i] - accepted.reading[i]) <= drift;
      if (isUnchanged) reading[i] = accepted.reading[i];
    }
    this.departure.set(reading);
    this.slopes.forget();
  }

  step(step: Step, reading: Float64Array, slopes: Float64Array): void {
    const { runtime, inputs, latest, accepted } = this;
    if (!this.hasStepped) this.probe();
    this.hasStepped = true;
    if (runtime.sideEffect === undefined) this.takeSubSteps(step, reading);
    else {
      this.forward ??= new ForwardStepper(runtime, this.reached);
      this.forward.step(step, accepted, this.hasFeedthrough, reading);
      this.reached = Math.max(this.reached, step.end);
    }
    latest.set(step.end, inputsAt(step, step.end, inputs), reading);
    latest.hasEnded = runtime.instance.hasEnded;
    if (!latest.hasEnded) this.derivatives?.readSlopes(this.slopes.offered);
    this.slopes.estimate(step.end - step.start, this.departure, reading, slopes);
  }

  accept(): void {
    const { latest } = this;
    this.latest = this.accepted;
    this.accepted = latest;
    this.hasEnded = this.accepted.hasEnded;
    copy(this.accepted.reading, this.departure);
    this.slopes.accept();
    this.isSaved = false;
  }

  /** Whether the FMU has passed the accepted time, and cannot go back. */
  private get isAhead(): boolean {
    return !this.runtime.savesState && this.reached > this.accepted.time;
  }

  private takeSubSteps(step: Step, reading: Float64Array): void {
    const { runtime, inputs } = this;
    const { instance, savesState } = runtime;
    const { ends, weights } = this.divide(step);
    this.goBack();
    if (runtime.continuous.length < inputs.length)
      runtime.writeDiscrete(inputsAt(step, step.start, inputs));
    let from = step.start;
    for (let k = 0; k < ends.length && !instance.hasEnded; k++) {
      const to = ends[k] === 1 ? step.end : step.start + ends[k] * (step.end - step.start);
      if (to <= from) continue;
      if (this.derivatives) this.passPolynomials(this.derivatives, step, from, to);
      else this.hold(step, weights[k]);
      instance.doStep(from, sizeBetween(from, to), k === 0 || !savesState);
      from = to;
    }
    const holdsMeans = ends.length === 1 && !this.derivatives && this.haveInputsMoved;
    if (holdsMeans && this.hasFeedthrough && !instance.hasEnded) {
      runtime.writeContinuous(inputsAt(step, step.end, inputs));
    }
    runtime.read(reading);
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
    if (
      runtime.savesState &&
      runtime.stepping.capabilities.variableStep &&
      runtime.internalStep === undefined &&
      time + size <= runtime.context.stop
    ) {
      const still = new Float64Array(runtime.continuous.length);
      for (let order = 1; order <= (derivatives?.order ?? 0); order++)
        derivatives?.write(order, still);
      runtime.instance.doStep(time, size, true);
      this.reached = time + size;
    }
    runtime.read(reading);
  }

  /** Inputs that have never moved need no sub-steps. Once they have, every replay is divided alike. */
  private divide(step: Step): Division {
    this.haveInputsMoved ||= step.inputs.some(isMotion);
    const allowed = slotsIn(this.runtime, step.start, step.end);
    const slots = this.runtime.savesState && this.haveInputsMoved ? allowed : 1;
    if (this.division?.slots !== slots) {
      const ends = subStepEnds(this.derivatives?.order ?? 0, slots);
      this.division = { slots, ends, weights: heldWeights(ends) };
    }
    return this.division;
  }

  private hold(step: Step, weights: readonly number[]): void {
    const { continuous } = this.runtime;
    for (let i = 0; i < continuous.length; i++) {
      this.inputs[continuous[i]] = heldValue(step, continuous[i], weights);
    }
    this.runtime.writeContinuous(this.inputs);
  }

  private passPolynomials(derivatives: Derivatives, step: Step, from: number, to: number): void {
    const { continuous } = this.runtime;
    const pieces = continuous.map((input) => taylorPiece(step, input, from, to, derivatives.order));
    for (const [i, input] of continuous.entries()) this.inputs[input] = pieces[i][0];
    this.runtime.writeContinuous(this.inputs);
    for (let order = 1; order <= derivatives.order; order++) {
      derivatives.write(
        order,
        Float64Array.from(pieces, (piece) => piece[order]),
      );
    }
  }
}

/** An FMU at the end of a step. */
class Arrival {
  time = NaN;
  hasEnded = false;
  readonly inputs: Float64Array;
  readonly reading: Float64Array;

  constructor(runtime: Runtime) {
    this.inputs = new Float64Array(runtime.ports.inputs.length);
    this.reading = runtime.newReading();
  }

  set(time: number, inputs: Float64Array, reading: Float64Array): void {
    this.time = time;
    copy(inputs, this.inputs);
    copy(reading, this.reading);
  }
}
