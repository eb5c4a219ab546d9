import { StepRefused } from '../contracts/errors.js';
import type { Counts } from '../contracts/options.js';
import type { Step, SystemGroup } from '../contracts/system.js';
import { stepDependencies } from './dependencies.js';
import { COEFFICIENTS, writeLine } from './hermite.js';
import { Signal } from './signal.js';
import { stepStages, type StepStage } from './stages.js';
import { countOf, dispatch, dispatchSlope, type Wiring } from './wiring.js';

/**
 * The signals between the systems over the macro-step in hand. The unknowns, the paper's z, are
 * the values of the continuous inputs at the step's end, followed by their slopes.
 */
export class Coupling {
  /** All inputs, and the continuous ones among them. */
  readonly inputs: readonly Signal[];
  readonly signals: readonly Signal[];
  readonly outputs: Float64Array;
  step: Step;
  /** The length of the last accepted step, or 0 before the first. */
  lastLength = 0;
  /** Why the last integration gave no outputs, if it gave none. */
  refusal: StepRefused | undefined;
  private readonly outputSlopes: Float64Array;

  constructor(
    private readonly group: SystemGroup,
    readonly wiring: Wiring,
    private readonly counts: Counts,
  ) {
    this.inputs = wiring.map((wire, input) => new Signal(wire, input));
    this.signals = this.inputs.filter(({ wire }) => !wire.held);
    this.outputs = new Float64Array(countOf(group.members, 'outputs'));
    this.outputSlopes = new Float64Array(this.outputs.length);
    const cubics = new Float64Array(COEFFICIENTS * wiring.length);
    this.step = { start: NaN, end: NaN, inputs: cubics, skipped: undefined };
  }

  get length(): number {
    return this.step.end - this.step.start;
  }

  /** The signal of an unknown, be that a value or a slope. */
  signalOf(unknown: number): Signal {
    return this.signals[unknown % this.signals.length];
  }

  /** A copy of all inputs' accepted values. */
  acceptedValues(): Float64Array {
    return Float64Array.from(this.inputs.map(({ value }) => value));
  }

  dependencies(): number[][] {
    const inputs = this.signals.map(({ input }) => input);
    const isSolved = (unknown: number): boolean => !this.signalOf(unknown).isGiven;
    const rows = stepDependencies(this.wiring, inputs);
    return rows.map((row, unknown) => (isSolved(unknown) ? row.filter(isSolved) : []));
  }

  stages(): StepStage[] {
    return stepStages(
      this.group.members,
      this.signals.map(({ wire }) => wire),
    );
  }

  /** Narrows the step to a stage, whose inputs from earlier ones end where their sources have. */
  enter({ skipped, incoming, isGiven }: StepStage): void {
    const { signals, outputs, outputSlopes, length } = this;
    const { start, end, inputs } = this.step;
    this.step = { start, end, inputs, skipped };
    for (let i = 0; i < signals.length; i++) {
      signals[i].isGiven = isGiven[i] === 1;
      signals[i].valueGap = signals[i].slopeGap = 0;
    }
    for (const i of incoming) {
      const signal = signals[i];
      signal.endValue = dispatch(signal.wire, outputs);
      signal.endSlope = dispatchSlope(signal.wire, outputSlopes);
      signal.fit(inputs, length);
    }
  }

  leaveStages(): void {
    this.begin(this.step.start, this.step.end);
    for (const signal of this.signals) signal.isGiven = false;
  }

  /** Goes on from consistent inputs. Those marked in `reached` lose their slopes. */
  restart(values: Float64Array, outputs: Float64Array, reached: Uint8Array): void {
    this.outputs.set(outputs);
    for (const signal of this.inputs) {
      signal.value = values[signal.input];
      writeLine(this.step.inputs, signal.input, signal.value, 0);
      if (!reached[signal.input]) continue;
      signal.slope = 0;
      signal.isFree = true;
    }
  }

  /** Begins an attempt at a step. */
  begin(start: number, end: number): void {
    this.step = { start, end, inputs: this.step.inputs, skipped: undefined };
  }

  /** Holds every input at its accepted value. */
  holdInputs(): void {
    for (const signal of this.signals) {
      signal.aim(signal.value, 0);
      writeLine(this.step.inputs, signal.input, signal.value, 0);
    }
  }

  /** Integrates all systems over the step, or a first part of it, on the inputs as they stand. */
  integrate(step: Step = this.step): void {
    this.counts.integrations++;
    this.refusal = undefined;
    try {
      this.group.step(step, this.outputs, this.outputSlopes);
    } catch (error) {
      if (!(error instanceof StepRefused)) throw error;
      this.refusal = error;
    }
  }

  /** The paper's γ: integrates on the cubics that end where the signals aim, and sets their gaps. */
  measureGaps(): void {
    const { signals, step, length, outputs, outputSlopes } = this;
    let isFinite = true;
    for (let i = 0; i < signals.length; i++) {
      const signal = signals[i];
      if (!signal.isGiven) signal.fit(step.inputs, length);
      isFinite &&= Number.isFinite(signal.endValue) && Number.isFinite(signal.endSlope);
    }
    if (isFinite) this.integrate();
    const hasOutputs = isFinite && this.refusal === undefined;
    for (let i = 0; i < signals.length; i++) {
      const signal = signals[i];
      if (!hasOutputs) signal.valueGap = signal.slopeGap = NaN;
      else if (signal.isGiven) signal.valueGap = signal.slopeGap = 0;
      else signal.compare(outputs, outputSlopes);
    }
  }

  /** Lets the signals aim at these unknowns. Returns whether any aimed elsewhere before. */
  aimAt(unknowns: Float64Array): boolean {
    const { signals } = this;
    let hasMoved = false;
    for (let i = 0; i < signals.length; i++) {
      const signal = signals[i];
      const endValue = unknowns[i];
      const endSlope = unknowns[signals.length + i];
      hasMoved ||= endValue !== signal.endValue || endSlope !== signal.endSlope;
      signal.aim(endValue, endSlope);
    }
    return hasMoved;
  }

  readUnknowns(unknowns: Float64Array): void {
    const { signals } = this;
    for (let i = 0; i < signals.length; i++) {
      unknowns[i] = signals[i].endValue;
      unknowns[signals.length + i] = signals[i].endSlope;
    }
  }

  /** The gaps, as the residual at `unknowns`. That of a given unknown is its distance from there. */
  readResidual(unknowns: Float64Array, residual: Float64Array): void {
    const { signals } = this;
    for (let i = 0; i < signals.length; i++) {
      const { endValue, endSlope, valueGap, slopeGap } = signals[i];
      const slope = signals.length + i;
      residual[i] = unknowns[i] - endValue + valueGap;
      residual[slope] = unknowns[slope] - endSlope + slopeGap;
    }
  }

  /** Accepts the last integration. */
  accept(): void {
    const { signals, length } = this;
    for (let i = 0; i < signals.length; i++) signals[i].accept(length);
    this.lastLength = length;
  }

  /** Takes the outputs of the last integration for the end values, as an explicit scheme does. */
  adoptOutputs(): void {
    for (const signal of this.signals) signal.endValue = dispatch(signal.wire, this.outputs);
  }
}
