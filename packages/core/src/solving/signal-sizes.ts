import type { Scheme, Tolerance } from '../contracts/options.js';
import type { Signal } from '../coupling/signal.js';
import { worstComponent, type WorstComponent } from './convergence.js';
import { SignalSize, type SizeContext } from './signal-size.js';

/** The coupling's tolerance in a scheme. Only `predictive` follows the signals' sizes. */
export function toleranceOf(scheme: Scheme, tolerance: Tolerance): Tolerance {
  return scheme === 'predictive' ? tolerance : { ...tolerance, followsSize: false };
}

/** The sizes of all continuous inputs, and the test that follows from them. */
export class SignalSizes implements SizeContext {
  readonly each: readonly SignalSize[];
  largest = 0;
  stepSize = NaN;
  private readonly allowed: Float64Array;

  constructor(
    signals: readonly Signal[],
    readonly tolerance: Tolerance,
  ) {
    this.each = signals.map((signal) => new SignalSize(signal, this));
    this.allowed = new Float64Array(2 * signals.length);
  }

  /** The size of the signal of an unknown, be that a value or a slope. */
  of(unknown: number): SignalSize {
    return this.each[unknown % this.each.length];
  }

  /** Takes in the accepted inputs, after a step of `length` or, with 0, after a restart. */
  observe(length: number): void {
    const { each } = this;
    for (let i = 0; i < each.length; i++) {
      each[i].observe(length);
      if (each[i].peak > this.largest) this.largest = each[i].peak;
    }
  }

  /** Sets the tolerances for a step that is planned to be this long. */
  plan(stepSize: number): void {
    const { each } = this;
    this.stepSize = stepSize;
    for (let i = 0; i < each.length; i++) each[i].plan();
  }

  noteTrial(): void {
    const { each } = this;
    for (let i = 0; i < each.length; i++) each[i].noteTrial();
  }

  noteSolution(): void {
    const { each } = this;
    for (let i = 0; i < each.length; i++) each[i].noteSolution();
  }

  /** Whether the last integration has left every gap within its tolerance. */
  areGapsClosed(): boolean {
    const { each } = this;
    for (let i = 0; i < each.length; i++) {
      const size = each[i];
      const { endValue, endSlope, valueGap, slopeGap } = size.signal;
      const isClosed =
        Math.abs(valueGap) <= size.valueTolerance(endValue) &&
        Math.abs(slopeGap) <= size.slopeTolerance(endSlope);
      if (!isClosed) return false;
    }
    return true;
  }

  /** The same test for any residual, as a solver asks for it. */
  worstOf(unknowns: Float64Array, residual: Float64Array): WorstComponent {
    const { each, allowed } = this;
    for (let i = 0; i < each.length; i++) {
      allowed[i] = each[i].valueTolerance(unknowns[i]);
      allowed[each.length + i] = each[i].slopeTolerance(unknowns[each.length + i]);
    }
    return worstComponent(residual, allowed);
  }

  /** What a black box gives may be rounded too coarsely for any tightening. Returns whether any had one. */
  spareBlackBoxes(): boolean {
    const tightened = this.each.filter(
      ({ signal, tightening }) => signal.wire.isOpaque && tightening.share < 1,
    );
    for (const { tightening } of tightened) tightening.giveUp();
    return tightened.length > 0;
  }
}
