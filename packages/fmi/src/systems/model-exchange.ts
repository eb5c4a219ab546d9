import { inputSlope, SystemFault, type Step } from '@couplet/core';
import { Flow } from './flow.js';
import { areEqual, inputsAt, type Driver } from './fmu-system.js';
import { HybridModel } from './hybrid-model.js';
import type { Runtime } from './runtime.js';

const MOST_EVENTS_A_STEP = 10_000;
/** A time event this share of a macro-step after its end belongs to it: they differ by rounding. */
const SIMULTANEOUS = 1e-9;
/** A continuous input jumps if it changes by this share of its largest value so far. */
const LEAST_JUMP = 1e-10;
/** The spacing of the differences for slopes, as a share of the macro-step, and its least. */
const SLOPE_SPACING = 1 / 32;
const LEAST_SLOPE_SPACING = 1e-6;

/** Integrates an FMU that only gives its equations. */
export class ModelExchangeDriver implements Driver {
  private started: { model: HybridModel; flow: Flow } | undefined;
  /** Whether the model stands at the accepted time, with the events that its inputs cause handled. */
  private hasEntered = false;
  private readonly inputs: Float64Array;
  private readonly inputSizes: Float64Array;
  private readonly earlier: readonly Float64Array[];

  constructor(private readonly runtime: Runtime) {
    this.inputs = new Float64Array(runtime.ports.inputs.length);
    this.inputSizes = this.inputs.slice();
    this.earlier = [runtime.newReading(), runtime.newReading()];
  }

  get hasEnded(): boolean {
    return this.started?.model.kept.hasEnded ?? false;
  }

  get nextEventTime(): number {
    const model = this.started?.model;
    return (this.hasEntered ? model?.point : model?.kept)?.nextEventTime ?? Infinity;
  }

  start(inputs: Float64Array, reading: Float64Array): void {
    const model = new HybridModel(this.runtime, inputs);
    this.started = { model, flow: new Flow(this.runtime, model) };
    this.runtime.read(reading);
  }

  evaluate(inputs: Float64Array, reading: Float64Array): void {
    this.enter(inputs);
    this.runtime.read(reading);
  }

  step(step: Step, reading: Float64Array, slopes: Float64Array): void {
    const { model, flow } = this.parts;
    const { point } = model;
    let lastLength: number | undefined;
    flow.scales.begin();
    do lastLength = this.integrate(step);
    while (lastLength === undefined || flow.scales.narrow());
    slopes.fill(0);
    if (!point.hasEnded) model.placeAtPoint();
    this.runtime.read(reading);
    if (!point.hasEnded) this.takeSlopes(step, lastLength, reading, slopes);
  }

  accept(): void {
    const { model, flow } = this.parts;
    const { point } = model;
    const { time } = point;
    if (!point.hasEnded) {
      const isEvent = point.nextEventTime <= time + SIMULTANEOUS * this.runtime.options.step;
      if (isEvent) point.time = Math.max(time, point.nextEventTime);
      model.pass(isEvent);
      point.time = time;
    }
    model.keep();
    flow.scales.accept();
    flow.watchStiffness();
  }

  private get parts(): { model: HybridModel; flow: Flow } {
    if (!this.started) throw new Error('the FMU has not been started');
    return this.started;
  }

  /** Takes the model over a step, through its events. Returns what `Flow.run` last did. */
  private integrate(step: Step): number | undefined {
    const { model, flow } = this.parts;
    const { point } = model;
    this.enter(inputsAt(step, step.start, this.inputs));
    this.hasEntered = false;
    // Every attempt at this step has the same inputs at its start, and so the same event there.
    if (!point.hasEnded) {
      model.keep();
      model.goBack();
    }

    let lastLength = 0;
    for (let events = 0; point.time < step.end && !point.hasEnded; events++) {
      if (events > MOST_EVENTS_A_STEP) {
        throw new SystemFault(
          `it has had ${MOST_EVENTS_A_STEP} events in one step, and chatters at t = ${point.time}`,
        );
      }
      const isEventDue = point.nextEventTime > point.time && point.nextEventTime < step.end;
      const length = flow.run(step, isEventDue ? point.nextEventTime : step.end);
      if (length === undefined) return undefined;
      lastLength = length;
      if (isEventDue && lastLength > 0) model.pass(true);
    }
    return lastLength;
  }

  /** Goes to the accepted state with these inputs. Their jump is an event. */
  private enter(inputs: Float64Array): void {
    const { model } = this.parts;
    const { point, kept } = model;
    if (kept.hasEnded || (this.hasEntered && areEqual(inputs, point.inputs))) return;
    this.hasEntered = false;
    model.goBack();
    if (this.hasJumped(inputs)) model.pass(true, inputs);
    else {
      point.inputs.set(inputs);
      model.placeAtPoint();
      if (model.hasCrossed()) model.pass(true);
    }
    this.hasEntered = true;
  }

  /** The cubics of two steps meet only to within rounding. */
  private hasJumped(inputs: Float64Array): boolean {
    const { inputSizes } = this;
    const before = this.parts.model.kept.inputs;
    let hasJumped = false;
    for (const [i, { variable }] of this.runtime.ports.inputs.entries()) {
      inputSizes[i] = Math.max(inputSizes[i], Math.abs(inputs[i]));
      const rounding = variable.isContinuous ? LEAST_JUMP * inputSizes[i] : 0;
      hasJumped ||= Math.abs(inputs[i] - before[i]) > rounding;
    }
    return hasJumped;
  }

  /** Differences of second order, backwards along the tangent to the trajectory. */
  private takeSlopes(
    step: Step,
    lastLength: number,
    reading: Float64Array,
    slopes: Float64Array,
  ): void {
    if (slopes.length === 0) return;
    const { runtime, earlier, inputs } = this;
    const { model } = this.parts;
    const { point } = model;
    const size = step.end - step.start;
    // The FMU's time must not go back behind the last micro-step, so after a tiny one it stays.
    const movesTime = lastLength > LEAST_SLOPE_SPACING * size;
    const spacing = Math.min(SLOPE_SPACING * size, movesTime ? lastLength / 2 : Infinity);
    const rates = new Float64Array(point.states.length);
    runtime.instance.getDerivatives(rates);
    for (const [k, values] of earlier.entries()) {
      const back = (k + 1) * spacing;
      for (const i of runtime.continuous)
        inputs[i] = point.inputs[i] - back * inputSlope(step, i, step.end);
      const states = point.states.map((state, i) => state - back * rates[i]);
      model.place(movesTime ? step.end - back : step.end, states, inputs);
      runtime.read(values);
    }
    for (let i = 0; i < slopes.length; i++) {
      const slope =
        (4 * (reading[i] - earlier[0][i]) - (reading[i] - earlier[1][i])) / (2 * spacing);
      slopes[i] = Number.isFinite(slope) ? slope : 0;
    }
  }
}
