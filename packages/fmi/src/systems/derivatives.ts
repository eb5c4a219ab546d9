import { StepRefused, SystemFault } from '@couplet/core';
import type { Fmi2Instance } from '../native/fmi2.js';
import { areEqual } from './fmu-system.js';
import type { Runtime } from './runtime.js';

const HIGHEST_ORDER = 3;
/** A probe moves each input by up to this share of its size over a step. */
const PROBE_SHARE = 0.01;

/** The time derivatives of inputs and outputs that an FMI 2.0 co-simulation FMU exchanges. */
export class Derivatives {
  /** The highest order of input derivative that the FMU has proved to accept. */
  order = 0;
  private givesSlopes = false;
  private readonly inputs: Uint32Array;
  private readonly inputOrders: readonly Int32Array[];
  private readonly outputs: Uint32Array;
  private readonly outputOrders: Int32Array;
  private readonly outputPositions: readonly number[];
  private readonly outputSlopes: Float64Array;

  constructor(private readonly runtime: Runtime) {
    const { inputs, outputs } = runtime.ports;
    this.inputs = Uint32Array.from(runtime.continuous, (i) => inputs[i].variable.reference);
    this.inputOrders = [1, 2, 3].map((order) => new Int32Array(this.inputs.length).fill(order));
    this.outputPositions = [...outputs.keys()].filter((i) => outputs[i].variable.isContinuous);
    this.outputs = Uint32Array.from(this.outputPositions, (i) => outputs[i].variable.reference);
    this.outputOrders = new Int32Array(this.outputs.length).fill(1);
    this.outputSlopes = new Float64Array(this.outputs.length);
  }

  /** Sets one derivative of every continuous input. Returns whether the FMU took it in silence. */
  write(order: number, values: Float64Array): boolean {
    return this.instance.setInputDerivatives(this.inputs, this.inputOrders[order - 1], values);
  }

  /** Writes the slopes that the FMU offers for its outputs, if it offers any. */
  readSlopes(slopes: Float64Array): void {
    if (!this.givesSlopes) return;
    this.instance.getOutputDerivatives(this.outputs, this.outputOrders, this.outputSlopes);
    for (const [i, position] of this.outputPositions.entries())
      slopes[position] = this.outputSlopes[i];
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
    // The rates differ, so that they do not cancel where an FMU subtracts one input from another.
    const rates = Float64Array.from(
      runtime.continuous,
      (i) => (PROBE_SHARE * (Math.abs(inputs[i]) || 1)) / (size * Math.sqrt(i + 1)),
    );
    const seen: Float64Array[] = [];
    for (let order = 0; order <= HIGHEST_ORDER; order++) {
      const reading = runtime.newReading();
      const isTaken = succeeds(() => {
        runtime.start(inputs, () => {});
        if (order > 0 && !this.write(order, rates)) return false;
        if (!this.instance.doStep(start, size, true)) return false;
        runtime.read(reading);
        return !seen.some((earlier) => areEqual(earlier, reading));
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
    this.givesSlopes &&= succeeds(() => {
      this.readSlopes(this.runtime.newReading());
      return true;
    });
  }

  private get instance(): Fmi2Instance {
    return this.runtime.instance as Fmi2Instance;
  }
}

function succeeds(attempt: () => boolean): boolean {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof SystemFault || error instanceof StepRefused) return false;
    throw error;
  }
}
