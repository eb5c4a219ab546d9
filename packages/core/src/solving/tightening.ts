import { DEFAULT_TOLERANCE, type Tolerance } from '../contracts/options.js';
import type { Coupling } from '../coupling/coupling.js';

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

/** The share of its tolerances that each continuous input is allowed. */
export class Tightening {
  /** For every unknown: the values, then the slopes. */
  readonly shares: Float64Array;
  private readonly firstValues: Float64Array;
  private readonly ofSwing: Float64Array;
  private readonly ofExchange: Float64Array;
  private readonly leastOfExchange: Float64Array;
  private readonly ofBlackBoxes: readonly number[];

  constructor(coupling: Coupling, tolerance: Tolerance) {
    const wires = coupling.continuous.map((input) => coupling.wiring[input]);
    this.ofBlackBoxes = [...wires.keys()].filter((i) => wires[i].isInexact || !wires[i].isDense);
    this.shares = new Float64Array(2 * wires.length);
    this.firstValues = new Float64Array(wires.length).fill(NaN);
    this.ofSwing = new Float64Array(wires.length).fill(leastShare('swing', tolerance));
    this.leastOfExchange = Float64Array.from(wires, ({ isStiffExchange }) =>
      isStiffExchange ? leastShare('stiffExchange', tolerance) : 1,
    );
    this.ofExchange = this.leastOfExchange.slice();
    for (const signal of wires.keys()) this.update(signal);
  }

  /** Takes in a consistent value, or that at the end of a solved step. */
  observe(signal: number, value: number, peak: number): void {
    const { firstValues, ofSwing, ofExchange, leastOfExchange } = this;
    if (ofSwing[signal] >= 1 && leastOfExchange[signal] === 1) return;
    if (Number.isNaN(firstValues[signal])) firstValues[signal] = value;
    const swing = TIGHTENING_RULE.swingReach * Math.abs(value - firstValues[signal]);
    ofSwing[signal] = Math.max(ofSwing[signal], peak > 0 ? swing / peak : 1);
    ofExchange[signal] = Math.max(
      leastOfExchange[signal],
      TIGHTENING_RULE.returning * ofExchange[signal],
    );
    this.update(signal);
  }

  relax(signal: number): void {
    for (const shares of [this.ofSwing, this.ofExchange]) {
      shares[signal] = Math.min(1, TIGHTENING_RULE.relaxing * shares[signal]);
    }
    this.update(signal);
  }

  /** For a signal that has turned out to be rough. */
  giveUp(signal: number): void {
    for (const shares of [this.ofSwing, this.ofExchange, this.leastOfExchange]) shares[signal] = 1;
    this.update(signal);
  }

  /** What a black box gives may be rounded too coarsely for any tightening. Returns whether any had one. */
  spareBlackBoxes(): boolean {
    const tightened = this.ofBlackBoxes.filter((signal) => this.shares[signal] < 1);
    for (const signal of tightened) this.giveUp(signal);
    return tightened.length > 0;
  }

  private update(signal: number): void {
    const share = Math.min(this.ofSwing[signal], this.ofExchange[signal]);
    this.shares[signal] = this.shares[this.firstValues.length + signal] = share;
  }
}
