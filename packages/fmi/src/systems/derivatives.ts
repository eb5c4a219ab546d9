import { StepRefused, SystemFault } from '@couplet/core';
import type { NumberPlace } from '../native/call-list.js';
import type { Fmi2Instance } from '../native/fmi2.js';
import { STATUS } from '../native/status.js';
import { areEqual } from './fmu-system.js';
import { OutputSlope } from './output-slope.js';
import type { Runtime } from './runtime.js';
import { inputChange } from './trials.js';

const HIGHEST_ORDER = 3;

/** The time derivatives of inputs and outputs that an FMI 2.0 co-simulation FMU exchanges. */
export class Derivatives {
  /** The highest order of input derivative that the FMU has proved to accept. */
  order = 0;
  private givesSlopes = false;
  private readonly inputs: Uint32Array;
  private readonly inputOrders: readonly Uint32Array[];
  private readonly outputs: Uint32Array;
  private readonly outputOrders: Uint32Array;
  private readonly outputPositions: readonly number[];
  private readonly outputSlopes: Float64Array;

  constructor(private readonly runtime: Runtime) {
    const { inputs, outputs } = runtime.ports;
    this.inputs = Uint32Array.from(runtime.continuous, (i) => inputs[i].variable.reference);
    this.inputOrders = [1, 2, 3].map((order) => new Uint32Array(this.inputs.length).fill(order));
    this.outputPositions = [...outputs.keys()].filter((i) => outputs[i].variable.isContinuous);
    this.outputs = Uint32Array.from(this.outputPositions, (i) => outputs[i].variable.reference);
    this.outputOrders = new Uint32Array(this.outputs.length).fill(1);
    this.outputSlopes = new Float64Array(this.outputs.length);
  }

  /** Sets one derivative of every continuous input. */
  write(order: number, values: Float64Array): void {
    this.instance.setInputDerivatives(this.inputs, this.inputOrders[order - 1], values);
  }

  /** Adds the call for one derivative, and gives each continuous input's place for its value. */
  reserve(order: number): NumberPlace[] {
    this.write(order, new Float64Array(this.inputs.length));
    const first = this.instance.list.lastOffset;
    return Array.from(this.inputs, (_, i) => ({ offset: first + 8 * i, isFloat32: false }));
  }

  /** Passes on the slopes that the FMU offers for its outputs, if it offers any. */
  readSlopes(slopes: readonly OutputSlope[]): void {
    if (!this.givesSlopes) return;
    this.instance.getOutputDerivatives(this.outputs, this.outputOrders, this.outputSlopes);
    const { outputPositions, outputSlopes } = this;
    for (let i = 0; i < outputSlopes.length; i++)
      slopes[outputPositions[i]].offered = outputSlopes[i];
  }

  /**
   * Finds what the FMU really accepts, on instances that are then thrown away. FMUs that declare
   * derivatives may refuse an order, warn of it, ignore it, or take it for another. So an order
   * counts only if it passes without a word and changes the first step's outputs in a new way.
   */
  probe(inputs: Float64Array): void {
    const { runtime } = this;
    const { start, stop } = runtime.context;
    const size = Math.min(runtime.options.step, (stop - start) / 2);
    const rates = Float64Array.from(runtime.continuous, (i) => inputChange(inputs, i) / size);
    const seen: Float64Array[] = [];
    for (let order = 0; order <= HIGHEST_ORDER; order++) {
      const reading = runtime.newReading();
      const isTaken = this.succeeds(() => {
        runtime.start(inputs, true);
        if (order > 0) this.write(order, rates);
        if (this.instance.flush() !== STATUS.ok) return false;
        this.instance.doStep(start, size, true);
        runtime.read(reading);
        return !this.instance.hasEnded && !seen.some((earlier) => areEqual(earlier, reading));
      });
      if (!isTaken) return;
      this.order = order;
      seen.push(reading);
      if (order === 1) this.probeSlopes();
    }
  }

  private probeSlopes(): void {
    this.givesSlopes =
      this.runtime.stepping.capabilities.givesOutputDerivatives && this.outputs.length > 0;
    this.givesSlopes &&= this.succeeds(() => {
      this.readSlopes(this.runtime.ports.outputs.map(() => new OutputSlope()));
      return true;
    });
  }

  private get instance(): Fmi2Instance {
    return this.runtime.instance as Fmi2Instance;
  }

  private succeeds(attempt: () => boolean): boolean {
    try {
      return attempt();
    } catch (error) {
      const isKnown = error instanceof SystemFault || error instanceof StepRefused;
      if (isKnown && !this.runtime.isCorrupt) return false;
      throw error;
    }
  }
}
