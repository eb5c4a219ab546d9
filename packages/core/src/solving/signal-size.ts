import type { Tolerance } from '../contracts/options.js';
import type { Signal } from '../coupling/signal.js';
import { RESOLUTION_RULE } from '../stepping/resolution.js';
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

/** What the sizes of all signals share. */
export interface SizeContext {
  readonly tolerance: Tolerance;
  /** The largest value of any signal so far. */
  readonly largest: number;
  /** The length that the step in hand is planned to have. */
  readonly stepSize: number;
}

/** The size of a continuous input, and the solver's tolerances that follow from it. */
export class SignalSize {
  peak = 0;
  /** The absolute tolerances of its value and of its slope. */
  absolute = 0;
  absoluteOfSlope = 0;
  readonly tightening: Tightening;
  private own = 0;
  /** A size that is granted for a while: to a signal that is only beginning, or that is rough. */
  private allowance = 0;
  /** For a signal that has been 0 so far: the least that the solve in hand has made of it. */
  private trial = 0;

  constructor(
    readonly signal: Signal,
    private readonly all: SizeContext,
  ) {
    this.absolute = this.absoluteOfSlope = all.tolerance.absolute;
    this.tightening = new Tightening(signal.wire, all.tolerance);
  }

  get size(): number {
    return Math.max(this.own, this.allowance, this.trial, SIZE_RULE.negligible * this.all.largest);
  }

  /** Whether it has been 0 so far, and no attempt has shown how large it will be. */
  get isUnknown(): boolean {
    return this.peak === 0 && this.allowance === 0 && this.trial === 0;
  }

  /** Its size, or a stand-in while that is unknown. That of its slope is this size per step. */
  get typical(): number {
    return this.isUnknown ? this.all.largest || 1 : this.size;
  }

  /** An error that is far below its peak, or that may be the rounding of the largest signal. */
  get harmlessError(): number {
    return Math.max(RESOLUTION_RULE.coarse * this.peak, SIZE_RULE.rounding * this.all.largest);
  }

  /** Whether it has moved, but by no more than the rounding of the largest signal might. */
  get mayBeRounding(): boolean {
    const reach = Math.max(this.peak, Math.abs(this.signal.endValue));
    return reach > 0 && reach <= SIZE_RULE.rounding * this.all.largest;
  }

  /** The gap that the solver may leave at this end value. */
  valueTolerance(value: number): number {
    return (this.all.tolerance.relative * Math.abs(value) + this.absolute) * this.tightening.share;
  }

  slopeTolerance(slope: number): number {
    const whole = this.all.tolerance.relative * Math.abs(slope) + this.absoluteOfSlope;
    return whole * this.tightening.share;
  }

  /** Takes in the accepted input, after a step of `length` or, with 0, after a restart. */
  observe(length: number): void {
    const { value, slope } = this.signal;
    const peak = Math.max(this.peak, Math.abs(value));
    const local = Math.abs(value) + length * Math.abs(slope);
    this.peak = peak;
    this.own = Math.min(peak, Math.max(SIZE_RULE.reach * local, SIZE_RULE.leastShare * peak));
    if (length > 0) this.allowance *= SIZE_RULE.decay;
    else this.tightening.observe(value, peak);
  }

  /** Begins an attempt. */
  plan(): void {
    this.trial = 0;
    this.setTolerances();
  }

  /**
   * Sizes a signal that leaves 0 in the last integration. The least counts, since a poor guess can
   * put the current of a diode at 1e100.
   */
  noteTrial(): void {
    if (this.peak > 0 || this.allowance > 0) return;
    const size = Math.abs(this.signal.endValue - this.signal.valueGap);
    const isNews =
      size > SIZE_RULE.negligible * this.all.largest && size < (this.trial || Infinity);
    if (!isNews) return;
    this.trial = size;
    this.setTolerances();
  }

  /** After a solve: the size that it found for a new signal holds for the next attempts too. */
  noteSolution(): void {
    const { endValue } = this.signal;
    this.tightening.observe(endValue, this.peak);
    if (this.trial === 0) return;
    this.allow(Math.max(this.trial, Math.abs(endValue)));
    this.trial = 0;
  }

  /** Grants a size to a signal that is new, or rough. */
  allow(size: number): void {
    if (this.peak > 0) this.tightening.giveUp();
    this.grant(size);
  }

  /** Gives it at least this size, for a while. */
  grant(size: number): void {
    this.allowance = Math.max(this.allowance, size);
    this.setTolerances();
  }

  /** What a long attempt showed of a signal that starts at 0 says less about a shorter one. */
  shorten(factor: number): void {
    if (this.peak === 0) this.allowance *= factor;
  }

  /** After a failed solve, asks less of a signal that is judged by less than its peak. */
  relax(): void {
    this.tightening.relax();
    this.grant(Math.min(this.peak, SIZE_RULE.reach * this.size));
  }

  private setTolerances(): void {
    const { tolerance, stepSize } = this.all;
    if (!tolerance.followsSize) return;
    // The solver's own rounding must not count against a signal that stays exactly 0.
    const share = this.isUnknown ? SIZE_RULE.rounding : 1;
    this.absolute = share * tolerance.relative * this.typical;
    this.absoluteOfSlope = this.absolute / stepSize;
  }
}
