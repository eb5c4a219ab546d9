import type { Step } from '@couplet/core';
import { COEFFICIENTS } from '@couplet/core/internal';
import type { Ode } from '@couplet/integrators';
import type { EquationSpec } from '@couplet/model';
import type { Formulas } from './formulas.js';
import type { Jumps } from './jumps.js';

/**
 * A system's equations, driven by the inputs of one macro-step. Its time is that elapsed in the
 * step, so that the inputs stay smooth to full precision however large `t` is.
 */
export class DrivenOde implements Ode {
  readonly size: number;
  /** What `observe` found: every output, then every output's slope. */
  readonly observed: Float64Array;
  start = NaN;
  end = NaN;
  private readonly inputCount: number;
  private readonly cubics: Float64Array;
  /** The second argument of `Formulas`. */
  private readonly given: Float64Array;
  private jacobianEntries: Float64Array | undefined;
  private earliest = -Infinity;
  private latest = Infinity;

  constructor(
    spec: EquationSpec,
    private readonly formulas: Formulas,
    parameters: readonly number[],
    private readonly jumps: Jumps,
  ) {
    this.size = spec.states.length;
    this.inputCount = spec.inputs.length;
    this.observed = new Float64Array(2 * spec.outputs.length);
    this.cubics = new Float64Array(COEFFICIENTS * this.inputCount);
    this.given = new Float64Array(1 + 2 * this.inputCount + parameters.length);
    this.given.set(parameters, 1 + 2 * this.inputCount);
  }

  /** Follows the inputs of a step. */
  drive({ start, end, inputs }: Step): void {
    this.start = start;
    this.end = end;
    this.earliest = this.jumps.earliestFrom(start);
    this.latest = this.jumps.latestUpTo(end);
    for (let index = 0; index < this.cubics.length; index++) this.cubics[index] = inputs[index];
  }

  derivatives(elapsed: number, state: Float64Array, rates: Float64Array): void {
    this.moveTo(elapsed);
    this.formulas.derivatives(state, this.given, rates);
  }

  jacobian(
    elapsed: number,
    state: Float64Array,
    matrix: Float64Array,
    timeRates: Float64Array,
  ): void {
    const { positions, compute } = this.formulas.jacobian;
    const entries = (this.jacobianEntries ??= new Float64Array(positions.length + this.size));
    this.moveTo(elapsed);
    compute(state, this.given, entries);
    for (let index = 0; index < positions.length; index++) {
      matrix[positions[index]] = entries[index];
    }
    for (let row = 0; row < this.size; row++) timeRates[row] = entries[positions.length + row];
  }

  /** Fills `observed` for a time within the step. */
  observe(elapsed: number, state: Float64Array): void {
    this.moveTo(elapsed);
    this.formulas.outputsAndSlopes(state, this.given, this.observed);
  }

  /** Fills the outputs of `observed` for one instant, just after any jump. It needs no step. */
  observeAt(time: number, inputs: Float64Array, state: Float64Array): void {
    const { given } = this;
    given[0] = Math.max(time, this.jumps.earliestFrom(time));
    given[0] = Math.min(given[0], this.jumps.latestUpTo(this.jumps.next(time)));
    for (let input = 0; input < this.inputCount; input++) given[1 + input] = inputs[input];
    this.formulas.outputsAndSlopes(state, given, this.observed);
  }

  private moveTo(elapsed: number): void {
    const { given, cubics, inputCount, start, end } = this;
    const time = elapsed === end - start ? end : start + elapsed;
    given[0] = Math.min(Math.max(time, this.earliest), this.latest);
    for (let input = 0; input < inputCount; input++) {
      const at = COEFFICIENTS * input;
      const linear = cubics[at + 1];
      const square = cubics[at + 2];
      const cube = cubics[at + 3];
      given[1 + input] = cubics[at] + elapsed * (linear + elapsed * (square + elapsed * cube));
      given[1 + inputCount + input] = linear + elapsed * (2 * square + elapsed * 3 * cube);
    }
  }
}
