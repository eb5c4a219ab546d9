import { StepRefused, SystemFault } from '../contracts/errors.js';
import type { Step, System } from '../contracts/system.js';
import { COEFFICIENTS, inputSlope, inputValue, writeLine } from '../coupling/hermite.js';

/** What stands in for a system that cannot roll back. */
export type Replayable = Pick<
  System,
  'givesSlopes' | 'evaluate' | 'step' | 'accept' | 'rollback' | 'readStates' | 'sample'
>;

interface Snapshot {
  time: number;
  readonly outputs: Float64Array;
  readonly states: Float64Array;
}

/**
 * Steps a system once over each interval, on inputs extrapolated from its start. A replay only
 * reads the outputs again for the new end values. If the step is then shortened, the system is
 * ahead of the others, and is interpolated until they have caught up.
 */
export class SteppedOnce implements Replayable {
  readonly givesSlopes = false;
  private behind: Snapshot;
  private ahead: Snapshot;
  private acceptedTime = NaN;
  private shownTime = NaN;
  private readonly lines: Float64Array;
  private readonly endInputs: Float64Array;

  constructor(private readonly system: System) {
    const snapshot = (): Snapshot => ({
      time: -Infinity,
      outputs: new Float64Array(system.outputs.length),
      states: new Float64Array(system.states.length),
    });
    this.behind = snapshot();
    this.ahead = snapshot();
    this.lines = new Float64Array(COEFFICIENTS * system.inputs.length);
    this.endInputs = new Float64Array(system.inputs.length);
  }

  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void {
    this.shownTime = time;
    if (time >= this.ahead.time) {
      this.ahead.time = time;
      this.ahead.outputs.fill(NaN);
      this.system.evaluate(time, inputs, this.ahead.outputs);
      this.system.readStates(this.ahead.states);
    }
    this.interpolate('outputs', outputs);
  }

  step(step: Step, outputs: Float64Array, slopes: Float64Array): void {
    this.acceptedTime = step.start;
    if (step.end > this.ahead.time) this.catchUp(step, slopes);
    for (const input of this.endInputs.keys()) {
      this.endInputs[input] = inputValue(step, input, step.end);
    }
    this.evaluate(step.end, this.endInputs, outputs);
  }

  accept(): void {
    this.acceptedTime = this.shownTime;
  }

  rollback(): void {
    this.shownTime = this.acceptedTime;
  }

  readStates(states: Float64Array): void {
    this.interpolate('states', states);
  }

  private catchUp(step: Step, slopes: Float64Array): void {
    const start = Math.max(step.start, this.ahead.time);
    for (const input of this.endInputs.keys()) {
      writeLine(this.lines, input, inputValue(step, input, start), inputSlope(step, input, start));
    }
    [this.behind, this.ahead] = [this.ahead, this.behind];
    this.ahead.time = step.end;
    try {
      this.system.step({ start, end: step.end, inputs: this.lines }, this.ahead.outputs, slopes);
    } catch (error) {
      if (!(error instanceof StepRefused)) throw error;
      throw new SystemFault(`${error.message} (it cannot roll back to try again)`, error.reason);
    }
    this.system.accept();
  }

  private interpolate(kind: 'outputs' | 'states', values: Float64Array): void {
    const { behind, ahead, shownTime } = this;
    values.set(ahead[kind]);
    if (shownTime >= ahead.time) return;
    const share = (shownTime - behind.time) / (ahead.time - behind.time);
    for (const [i, name] of this.system[kind].entries()) {
      const change = this.system.discrete?.includes(name) ? 0 : ahead[kind][i] - behind[kind][i];
      values[i] = behind[kind][i] + share * change;
    }
  }
}
