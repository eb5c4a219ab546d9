import { StepRefused } from '../contracts/errors.js';
import type { Counts } from '../contracts/options.js';
import type { Step, SystemGroup } from '../contracts/system.js';
import { stepDependencies } from './dependencies.js';
import { COEFFICIENTS, inputSlope, inputValue, writeHermite, writeLine } from './hermite.js';
import { stepStages, type StepStage } from './stages.js';
import { countOf, dispatch, dispatchSlope, type Wire, type Wiring } from './wiring.js';

/**
 * The signals between the systems over the macro-step in hand. The unknowns, the paper's z, are
 * the values of the continuous inputs at the step's end, followed by their slopes.
 */
export class Coupling {
  /** The accepted inputs, at the step's start. */
  readonly values: Float64Array;
  readonly outputs: Float64Array;
  /** The index among all inputs of each continuous one. */
  readonly continuous: readonly number[];
  /** The unknowns of the last integration. */
  readonly tried: Float64Array;
  step: Step;
  /** The last accepted step. */
  previous: Step | undefined;
  /** The part of the model that is being stepped, where that is not all of it. */
  stage: StepStage | undefined;
  /** Why the last integration gave no outputs, if it gave none. */
  refusal: StepRefused | undefined;

  /** The accepted slopes, and 1 for each input whose slope is free, as it is after a jump. */
  readonly slopes: Float64Array;
  readonly isFree: Uint8Array;
  private readonly outputSlopes: Float64Array;
  private spareCubics: Float64Array;

  constructor(
    private readonly group: SystemGroup,
    readonly wiring: Wiring,
    private readonly counts: Counts,
  ) {
    this.continuous = [...wiring.keys()].filter((input) => !wiring[input].held);
    this.values = new Float64Array(wiring.length);
    this.slopes = new Float64Array(wiring.length);
    this.isFree = new Uint8Array(wiring.length).fill(1);
    this.tried = new Float64Array(2 * this.continuous.length);
    this.outputs = new Float64Array(countOf(group.members, 'outputs'));
    this.outputSlopes = new Float64Array(this.outputs.length);
    this.spareCubics = new Float64Array(COEFFICIENTS * wiring.length);
    this.step = { start: NaN, end: NaN, inputs: this.spareCubics.slice() };
  }

  /** The wire of an unknown, be that a value or a slope. */
  wireOf(unknown: number): Wire {
    return this.wiring[this.continuous[unknown % this.continuous.length]];
  }

  dependencies(): number[][] {
    const rows = stepDependencies(this.wiring, this.continuous);
    const isSolved = (unknown: number): boolean =>
      !this.stage?.isGiven[unknown % this.continuous.length];
    return this.stage ? rows.map((row, i) => (isSolved(i) ? row.filter(isSolved) : [])) : rows;
  }

  stages(): StepStage[] {
    return stepStages(
      this.group.members,
      this.continuous.map((input) => this.wiring[input]),
    );
  }

  /** Goes on from consistent inputs. Those marked in `reached` lose their slopes. */
  restart(inputs: Float64Array, outputs: Float64Array, reached: Uint8Array): void {
    this.values.set(inputs);
    this.outputs.set(outputs);
    for (let input = 0; input < reached.length; input++) {
      if (!reached[input]) continue;
      this.slopes[input] = 0;
      this.isFree[input] = 1;
    }
  }

  /** Begins an attempt at a step, with every input held. */
  begin(start: number, end: number): void {
    this.step = { start, end, inputs: this.step.inputs };
    for (let input = 0; input < this.values.length; input++) {
      writeLine(this.step.inputs, input, this.values[input], 0);
    }
  }

  /** Integrates all systems over the step, or a first part of it, on the inputs as they stand. */
  integrate(step = this.step): void {
    this.counts.integrations++;
    this.refusal = undefined;
    try {
      this.group.step(
        this.stage ? { skipped: this.stage.skipped, ...step } : step,
        this.outputs,
        this.outputSlopes,
      );
    } catch (error) {
      if (!(error instanceof StepRefused)) throw error;
      this.refusal = error;
    }
  }

  /** The paper's γ: integrates on the cubics that end at `unknowns`, and compares the outputs. */
  couplingResidual(unknowns: Float64Array, residual: Float64Array): void {
    const count = this.continuous.length;
    const isGiven = this.stage?.isGiven;
    let isFinite = true;
    for (let i = 0; i < count; i++) {
      if (!isGiven?.[i]) this.aim(i, unknowns[i], unknowns[count + i]);
      isFinite &&= Number.isFinite(unknowns[i]) && Number.isFinite(unknowns[count + i]);
    }
    if (isFinite) this.integrate();
    for (let i = 0; i < count; i++) {
      const wire = this.wiring[this.continuous[i]];
      const value = isGiven?.[i] ? this.tried[i] : dispatch(wire, this.outputs);
      const slope = isGiven?.[i] ? this.tried[count + i] : dispatchSlope(wire, this.outputSlopes);
      residual[i] = unknowns[i] - value;
      residual[count + i] = unknowns[count + i] - slope;
    }
    if (this.refusal || !isFinite) residual.fill(NaN);
  }

  /** Lets every continuous input end where it starts, until a stage knows better. */
  holdInputs(): void {
    for (const [i, input] of this.continuous.entries()) this.aim(i, this.values[input], 0);
  }

  /** Lets a continuous input end where its source has ended. */
  followSource(i: number): void {
    const wire = this.wireOf(i);
    this.aim(i, dispatch(wire, this.outputs), dispatchSlope(wire, this.outputSlopes));
  }

  /** Replaces the guesses for what the stage in hand does not solve for. */
  keepGiven(unknowns: Float64Array): void {
    const isGiven = this.stage?.isGiven;
    for (let i = 0; isGiven && i < unknowns.length; i++) {
      if (isGiven[i % isGiven.length]) unknowns[i] = this.tried[i];
    }
  }

  /** The unknowns of the paper's first call: a parabola that comes back to the accepted value. */
  guessReturning(unknowns: Float64Array): void {
    for (const [i, input] of this.continuous.entries()) {
      unknowns[i] = this.values[input];
      unknowns[this.continuous.length + i] = 0 - this.slopes[input];
    }
  }

  /** The unknowns that continue the last cubics, or with `isStraight` only their end slopes. */
  guessExtrapolated(unknowns: Float64Array, isStraight: boolean): void {
    const { previous, step, values, slopes } = this;
    const count = this.continuous.length;
    for (let i = 0; i < count; i++) {
      const input = this.continuous[i];
      if (isStraight || !previous || this.isFree[input]) {
        unknowns[i] = values[input] + slopes[input] * (step.end - step.start);
        unknowns[count + i] = slopes[input];
      } else {
        unknowns[i] = inputValue(previous, input, step.end);
        unknowns[count + i] = inputSlope(previous, input, step.end);
      }
    }
  }

  /** The unknowns that leave every input where it is. */
  guessUnchanged(unknowns: Float64Array): void {
    unknowns.fill(0);
    for (const [i, input] of this.continuous.entries()) unknowns[i] = this.values[input];
  }

  /** Accepts the last integration. The next cubics leave where these end, which makes them C¹. */
  accept(): void {
    const count = this.continuous.length;
    for (let i = 0; i < count; i++) {
      this.values[this.continuous[i]] = this.tried[i];
      this.slopes[this.continuous[i]] = this.tried[count + i];
    }
    this.isFree.fill(0);
    this.previous = this.step;
    this.step = { start: this.step.start, end: this.step.end, inputs: this.spareCubics };
    this.spareCubics = this.previous.inputs;
  }

  /** Takes the outputs of the last integration for the unknowns, as an explicit scheme does. */
  adoptOutputs(): void {
    for (const [i, input] of this.continuous.entries()) {
      this.tried[i] = dispatch(this.wiring[input], this.outputs);
    }
  }

  /** Gives a continuous input the cubic that ends with this value and slope. */
  private aim(i: number, endValue: number, endSlope: number): void {
    const input = this.continuous[i];
    this.tried[i] = endValue;
    this.tried[this.continuous.length + i] = endSlope;
    writeHermite(this.step.inputs, input, this.step.end - this.step.start, {
      startValue: this.values[input],
      startSlope: this.isFree[input] ? undefined : this.slopes[input],
      endValue,
      endSlope,
    });
  }
}
