import type { Scheme, Tolerance } from '../contracts/options.js';
import type { Coupling } from '../coupling/coupling.js';
import type { Bounds } from './convergence.js';
import { Tightening } from './tightening.js';

/** How a signal's size is taken, so that tolerances mean the same in any units. */
export const SIZE_RULE = {
  /** The size is the peak so far, but at most this many times what the signal is now. */
  reach: 4,
  /** A signal that has died away keeps this share of its peak. */
  leastShare: 1e-5,
  /** No size is below this share of the largest, or the far end of a wave would set the step. */
  negligible: 1e-24,
  /** An error below this share of the largest signal may be nothing but its rounding. */
  rounding: 1e-13,
  /** An allowance shrinks by this factor with each step. */
  decay: 0.95,
} as const;

/** The coupling's tolerance in a scheme. Only `predictive` follows the signals' sizes. */
export function toleranceOf(scheme: Scheme, tolerance: Tolerance): Tolerance {
  return scheme === 'predictive' ? tolerance : { ...tolerance, followsSize: false };
}

/** The size of each continuous input, and the solver's tolerances that follow from it. */
export class SignalSizes {
  readonly peaks: Float64Array;
  /** For every unknown: the values, then the slopes. */
  readonly bounds: Required<Bounds>;
  largest = 0;
  private readonly own: Float64Array;
  /** A size that is granted for a while: to a signal that is only beginning, or that is rough. */
  private readonly allowances: Float64Array;
  /** For a signal that has been 0 so far: the least that the solve in hand has made of it. */
  private readonly trials: Float64Array;
  readonly tightening: Tightening;
  private stepSize = NaN;

  constructor(
    private readonly coupling: Coupling,
    readonly tolerance: Tolerance,
  ) {
    const count = coupling.continuous.length;
    this.peaks = new Float64Array(count);
    this.own = new Float64Array(count);
    this.allowances = new Float64Array(count);
    this.trials = new Float64Array(count);
    const absolute = new Float64Array(2 * count).fill(tolerance.absolute);
    this.tightening = new Tightening(coupling, tolerance);
    this.bounds = { absolute, relative: tolerance.relative, shares: this.tightening.shares };
  }

  of(signal: number): number {
    const granted = Math.max(this.allowances[signal], this.trials[signal]);
    return Math.max(this.own[signal], granted, SIZE_RULE.negligible * this.largest);
  }

  /** Whether a signal has been 0 so far, and no attempt has shown how large it will be. */
  isUnknown(signal: number): boolean {
    return this.peaks[signal] === 0 && this.allowances[signal] === 0 && this.trials[signal] === 0;
  }

  /** Takes in the accepted inputs, after a step of `length` or, with 0, after a restart. */
  observe(length: number): void {
    const { peaks, own, allowances } = this;
    const { continuous, values, slopes } = this.coupling;
    for (let i = 0; i < peaks.length; i++) {
      const value = Math.abs(values[continuous[i]]);
      const local = value + length * Math.abs(slopes[continuous[i]]);
      peaks[i] = Math.max(peaks[i], value);
      own[i] = Math.min(
        peaks[i],
        Math.max(SIZE_RULE.reach * local, SIZE_RULE.leastShare * peaks[i]),
      );
      if (length > 0) allowances[i] *= SIZE_RULE.decay;
      this.largest = Math.max(this.largest, value);
      if (length === 0) this.tightening.observe(i, values[continuous[i]], peaks[i]);
    }
  }

  /** Sets `bounds` for a step that is planned to be this long. */
  plan(stepSize: number): void {
    this.stepSize = stepSize;
    this.trials.fill(0);
    for (let i = 0; i < this.peaks.length; i++) this.setBounds(i);
  }

  /**
   * Sizes the signals that leave 0 in this integration. The least counts, since a poor guess can put
   * the current of a diode at 1e100.
   */
  noteTrial(unknowns: Float64Array, residual: Float64Array): void {
    const { peaks, allowances, trials } = this;
    for (let i = 0; i < peaks.length; i++) {
      if (peaks[i] > 0 || allowances[i] > 0) continue;
      const size = Math.abs(unknowns[i] - residual[i]);
      if (!(size > SIZE_RULE.negligible * this.largest && size < (trials[i] || Infinity))) continue;
      trials[i] = size;
      this.setBounds(i);
    }
  }

  /** After a solve: the size that it found for a new signal holds for the next attempts too. */
  noteSolution(): void {
    for (let i = 0; i < this.trials.length; i++) {
      this.tightening.observe(i, this.coupling.tried[i], this.peaks[i]);
      if (this.trials[i] === 0) continue;
      this.allow(i, Math.max(this.trials[i], Math.abs(this.coupling.tried[i])));
      this.trials[i] = 0;
    }
  }

  /** Grants a size to a signal that is new, or rough. */
  allow(signal: number, size: number): void {
    if (this.peaks[signal] > 0) this.tightening.giveUp(signal);
    this.grant(signal, size);
  }

  /** What a long attempt showed of a signal that starts at 0 says less about a shorter one. */
  shorten(factor: number): void {
    for (let i = 0; i < this.peaks.length; i++) {
      if (this.peaks[i] === 0) this.allowances[i] *= factor;
    }
  }

  /** After a failed solve, asks less of the signals that are judged by less than their peaks. */
  relax(): void {
    for (let i = 0; i < this.peaks.length; i++) {
      this.tightening.relax(i);
      this.grant(i, Math.min(this.peaks[i], SIZE_RULE.reach * this.of(i)));
    }
  }

  /** The size of an unknown. That of a slope is the signal's size per step. */
  ofUnknown(unknown: number): number {
    const count = this.peaks.length;
    const signal = unknown % count;
    const size = this.isUnknown(signal) ? this.largest || 1 : this.of(signal);
    return unknown < count ? size : size / this.stepSize;
  }

  /** Gives a signal at least this size, for a while. */
  grant(signal: number, size: number): void {
    this.allowances[signal] = Math.max(this.allowances[signal], size);
    this.setBounds(signal);
  }

  private setBounds(signal: number): void {
    const { absolute, relative } = this.bounds;
    if (!this.tolerance.followsSize) return;
    // The solver's own rounding must not count against a signal that stays exactly 0.
    const share = this.isUnknown(signal) ? SIZE_RULE.rounding : 1;
    const slope = this.peaks.length + signal;
    absolute[signal] = share * relative * this.ofUnknown(signal);
    absolute[slope] = share * relative * this.ofUnknown(slope);
  }
}
