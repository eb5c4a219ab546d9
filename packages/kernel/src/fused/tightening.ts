import type { Index, LaneArray, Lanes, Mask, Value } from '@couplet/compiler/internal/lanes';
import type { Tolerance } from '@couplet/core';
import { leastShare, TIGHTENING_RULE, type Wiring } from '@couplet/core/internal';

/** The share of its tolerances that each continuous input gets, as in the orchestrator's `Tightening`. */
export class Tightening {
  readonly shares: LaneArray;
  private readonly firstValues: LaneArray;
  private readonly ofSwing: LaneArray;
  private readonly ofExchange: LaneArray;
  private readonly leastOfExchange: LaneArray;

  constructor(
    private readonly lanes: Lanes,
    private readonly wires: Wiring,
    private readonly tolerance: Tolerance,
  ) {
    this.shares = lanes.array(wires.length);
    this.firstValues = lanes.array(wires.length);
    this.ofSwing = lanes.array(wires.length);
    this.ofExchange = lanes.array(wires.length);
    this.leastOfExchange = lanes.array(wires.length);
  }

  reset(): void {
    const { lanes, tolerance } = this;
    const { epsilon } = lanes.target;
    const rows = this.wires.map(({ isStiffExchange }, signal) => [signal, Number(isStiffExchange)]);
    lanes.eachRow(rows, ([signal, isStiff]) => {
      const least = lanes
        .fromIndex(isStiff)
        .ne(0)
        .select(leastShare('stiffExchange', tolerance, epsilon), 1);
      this.firstValues.set(signal, NaN);
      this.ofSwing.set(signal, leastShare('swing', tolerance, epsilon));
      this.ofExchange.set(signal, least);
      this.leastOfExchange.set(signal, least);
      this.update(signal);
    });
  }

  /** Takes in a consistent value, or that at the end of a solved step. */
  observe(signal: Index, value: Value, peak: Value): void {
    const { ofSwing, ofExchange } = this;
    const known = this.firstValues.get(signal);
    const first = known.eq(known).select(known, value);
    const swing = value.sub(first).abs().mul(TIGHTENING_RULE.swingReach);
    const least = this.leastOfExchange.get(signal);
    this.firstValues.set(signal, first);
    ofSwing.set(signal, peak.gt(0).select(swing.div(peak), 1).max(ofSwing.get(signal)));
    ofExchange.set(signal, ofExchange.get(signal).mul(TIGHTENING_RULE.returning).max(least));
    this.update(signal);
  }

  /** The lanes in which `observe` may still change the share. */
  mayChange(signal: Index): Mask {
    const isRelaxed = this.ofExchange.get(signal).gt(this.leastOfExchange.get(signal));
    return this.ofSwing.get(signal).lt(1).or(isRelaxed);
  }

  relax(signal: Index): void {
    for (const shares of [this.ofSwing, this.ofExchange]) {
      shares.set(signal, shares.get(signal).mul(TIGHTENING_RULE.relaxing).min(1));
    }
    this.update(signal);
  }

  giveUp(signal: Index, isRough: Mask): void {
    for (const shares of [this.ofSwing, this.ofExchange, this.leastOfExchange]) {
      shares.set(signal, isRough.select(1, shares.get(signal)));
    }
    this.update(signal);
  }

  private update(signal: Index): void {
    this.shares.set(signal, this.ofSwing.get(signal).min(this.ofExchange.get(signal)));
  }
}
