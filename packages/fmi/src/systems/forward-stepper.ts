import type { Step } from '@couplet/core';
import { inputsAt } from './fmu-system.js';
import type { Runtime } from './runtime.js';
import { sizeBetween } from './step-sizes.js';

/** What an FMU showed at a time. */
export interface Shown {
  readonly time: number;
  readonly reading: Float64Array;
}

/**
 * Steps an FMU that has lost its rollback in the middle of a run. The orchestrator still repeats
 * steps, so each is taken only the first time, and a shorter one is interpolated.
 */
export class ForwardStepper {
  private time: number;
  private readonly reading: Float64Array;
  private readonly inputs: Float64Array;

  /** The FMU stands at `time`, where its last step has left it. */
  constructor(
    private readonly runtime: Runtime,
    time: number,
  ) {
    this.time = time;
    this.reading = runtime.newReading();
    this.inputs = new Float64Array(runtime.ports.inputs.length);
    runtime.read(this.reading);
    runtime.context.warn(
      `The FMU ${runtime.sideEffect} by t = ${time}, which no memory snapshot can undo. From ` +
        'there it is stepped once a macro-step, and the tolerance does not bound the error.',
    );
  }

  step(step: Step, accepted: Shown, hasFeedthrough: boolean, reading: Float64Array): void {
    const { runtime, inputs } = this;
    if (step.end > this.time && !runtime.instance.hasEnded) {
      runtime.writeDiscrete(inputsAt(step, (this.time + step.end) / 2, inputs));
      runtime.writeContinuous(inputs);
      runtime.instance.doStep(this.time, sizeBetween(this.time, step.end), true);
      runtime.read(this.reading);
      this.time = step.end;
    }
    if (step.end === this.time && hasFeedthrough && !runtime.instance.hasEnded) {
      runtime.writeContinuous(inputsAt(step, step.end, inputs));
      runtime.read(this.reading);
    }
    reading.set(this.reading);
    if (step.end >= this.time) return;
    const share = (step.end - accepted.time) / (this.time - accepted.time);
    for (const [i, { variable }] of [...runtime.ports.outputs, ...runtime.ports.states].entries()) {
      const change = variable.isContinuous ? this.reading[i] - accepted.reading[i] : 0;
      reading[i] = accepted.reading[i] + share * change;
    }
  }
}
