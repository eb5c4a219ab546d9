import { StepRefused } from '../contracts/errors.js';
import type { Step, System, Update } from '../contracts/system.js';
import { COEFFICIENTS, inputValue, writeHermite } from '../coupling/hermite.js';
import { SteppedOnce, type Replayable } from './step-once.js';

/** What a system showed at one time. */
class Reading {
  time = NaN;
  hasSlopes = false;
  readonly outputs: Float64Array;
  readonly slopes: Float64Array;
  readonly states: Float64Array;

  constructor(system: System) {
    this.outputs = new Float64Array(system.outputs.length);
    this.slopes = new Float64Array(system.outputs.length);
    this.states = new Float64Array(system.states.length);
  }
}

/** The outputs at the end of a step, and their slopes. */
export type StepResult = Pick<Reading, 'outputs' | 'slopes'>;

/** A system with what it lacks supplied: replays, output slopes and values inside a step. */
export class Participant {
  readonly denseOutput: boolean;
  private readonly engine: Replayable;
  private readonly discrete: ReadonlySet<string>;
  private readonly cubic = new Float64Array(COEFFICIENTS);
  private earlier: Reading;
  private accepted: Reading;
  private latest: Reading;
  private isPending = false;
  /** The next jump, and the last one that has been reached. */
  private jump = Infinity;
  private lastJump = NaN;

  constructor(readonly system: System) {
    this.engine = system.rollback ? system : new SteppedOnce(system);
    this.denseOutput = this.engine.sample !== undefined;
    this.discrete = new Set(system.discrete);
    this.earlier = new Reading(system);
    this.accepted = new Reading(system);
    this.latest = new Reading(system);
  }

  evaluate(time: number, inputs: Float64Array): Float64Array {
    const { accepted } = this;
    this.rollBack();
    accepted.time = time;
    accepted.hasSlopes = false;
    accepted.outputs.fill(NaN);
    try {
      this.engine.evaluate(time, inputs, accepted.outputs);
    } catch (error) {
      // Outputs that it did give may be all that is needed to find better inputs.
      if (!(error instanceof StepRefused)) throw error;
    }
    return accepted.outputs;
  }

  step(step: Step): StepResult {
    const { engine, accepted, latest } = this;
    if (!this.isPending && !this.denseOutput && accepted.states.length > 0)
      engine.readStates(accepted.states);
    this.rollBack();
    this.isPending = true;
    engine.step(step, latest.outputs, latest.slopes);
    latest.time = step.end;
    latest.hasSlopes = true;
    for (let i = 0; i < latest.outputs.length; i++) {
      const output = latest.outputs[i];
      if (!Number.isFinite(output)) {
        throw new StepRefused(`the output ${this.system.outputs[i]} is ${output}`, 'non-finite');
      }
      if (!engine.givesSlopes) {
        latest.slopes[i] = (output - accepted.outputs[i]) / (step.end - step.start);
      }
    }
    return latest;
  }

  accept(): void {
    this.engine.accept();
    this.isPending = false;
    const reused = this.earlier;
    this.earlier = this.accepted;
    this.accepted = this.latest;
    this.latest = reused;
  }

  nextJump(time: number): number {
    const jump = this.system.nextJump?.(time) ?? Infinity;
    if (!(jump > time || jump === -Infinity)) {
      throw new Error(`nextJump(${time}) gave ${jump}, which is not later`);
    }
    // A worker asks ahead, before `update` has seen the jump that the step ended on.
    this.lastJump = this.jump <= time ? this.jump : this.lastJump;
    this.jump = jump;
    return jump;
  }

  update(time: number, inputs: Float64Array): Update {
    const own = this.system.update?.(time, inputs) ?? 'none';
    const isAtJump = time === this.jump || time === this.lastJump;
    return own === 'none' && isAtJump ? 'switched' : own;
  }

  readStates(states: Float64Array): void {
    this.engine.readStates(states);
  }

  sample(time: number, states: Float64Array, outputs: Float64Array): void {
    if (this.engine.sample) {
      this.engine.sample(time, states, outputs);
      return;
    }
    this.engine.readStates(this.latest.states);
    for (const i of states.keys()) states[i] = this.interpolate('states', i, time);
    for (const i of outputs.keys()) outputs[i] = this.interpolate('outputs', i, time);
  }

  private rollBack(): void {
    if (this.isPending) this.engine.rollback?.();
    this.isPending = false;
  }

  /** Hermite where the system gives slopes, else the parabola through its last three readings. */
  private interpolate(kind: 'states' | 'outputs', index: number, time: number): number {
    const { earlier, accepted, latest, cubic } = this;
    const startValue = accepted[kind][index];
    const endValue = latest[kind][index];
    if (time >= latest.time) return endValue;
    if (this.discrete.has(this.system[kind][index])) return startValue;

    const size = latest.time - accepted.time;
    let startSlope: number | undefined;
    let endSlope = (endValue - startValue) / size;
    if (kind === 'outputs' && this.engine.givesSlopes) {
      startSlope = accepted.hasSlopes ? accepted.slopes[index] : undefined;
      endSlope = latest.slopes[index];
    } else if (accepted.hasSlopes) {
      const earlierSecant = (startValue - earlier[kind][index]) / (accepted.time - earlier.time);
      endSlope += ((endSlope - earlierSecant) * size) / (latest.time - earlier.time);
    }
    writeHermite(cubic, 0, size, { startValue, startSlope, endValue, endSlope });
    return inputValue({ start: accepted.time, end: latest.time, inputs: cubic }, 0, time);
  }
}
