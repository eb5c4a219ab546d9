import { DEFAULT_TOLERANCE, type Tolerance } from '../contracts/options.js';
import type { Wire } from '../coupling/wiring.js';

/** Which signals get only a share of the tolerance and of the accuracy. */
export const TIGHTENING_RULE = {
  /**
   * A signal on a large offset, as a temperature in kelvin is, is judged by this many times its
   * swing from its first value.
   */
  swingReach: 10,
  /** The tightest relative tolerances that a swing, and a stiff exchange, lead to. */
  finest: { swing: 1e-9, stiffExchange: 1e-8 },
  /** A failed solve widens the shares by this factor. That of a stiff exchange returns by the other. */
  relaxing: 4,
  returning: 0.7,
} as const;

/** The least share of the tolerance for either reason. It stays well above the rounding. */
export function leastShare(
  reason: keyof typeof TIGHTENING_RULE.finest,
  { relative, followsSize }: Tolerance,
  epsilon = Number.EPSILON,
): number {
  const finest = Math.max(TIGHTENING_RULE.finest[reason], 4096 * epsilon);
  return followsSize
    ? Math.min(1, Math.max(finest / relative, finest / DEFAULT_TOLERANCE.relative))
    : 1;
}

/** The share of its tolerances that a continuous input is allowed. */
export class Tightening {
  share = 1;
  private firstValue = NaN;
  private ofSwing = 1;
  private ofExchange = 1;
  private leastOfExchange = 1;

  constructor({ isStiffExchange }: Wire, tolerance: Tolerance) {
    this.ofSwing = leastShare('swing', tolerance);
    if (isStiffExchange) this.leastOfExchange = leastShare('stiffExchange', tolerance);
    this.ofExchange = this.leastOfExchange;
    this.update();
  }

  /** Takes in a consistent value, or that at the end of a solved step. */
  observe(value: number, peak: number): void {
    if (this.ofSwing >= 1 && this.leastOfExchange === 1) return;
    if (Number.isNaN(this.firstValue)) this.firstValue = value;
    const swing = TIGHTENING_RULE.swingReach * Math.abs(value - this.firstValue);
    this.ofSwing = Math.max(this.ofSwing, peak > 0 ? swing / peak : 1);
    this.ofExchange = Math.max(this.leastOfExchange, TIGHTENING_RULE.returning * this.ofExchange);
    this.update();
  }

  relax(): void {
    this.ofSwing = Math.min(1, TIGHTENING_RULE.relaxing * this.ofSwing);
    this.ofExchange = Math.min(1, TIGHTENING_RULE.relaxing * this.ofExchange);
    this.update();
  }

  /** For a signal that has turned out to be rough. */
  giveUp(): void {
    this.ofSwing = this.ofExchange = this.leastOfExchange = this.share = 1;
  }

  private update(): void {
    this.share = Math.min(this.ofSwing, this.ofExchange);
  }
}
