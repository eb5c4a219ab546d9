import type { Index, LaneArray, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { EquationAnalysis } from '../systems/equation-analysis.js';
import type { LaneContext } from '../systems/lane-system.js';

/**
 * A switch that cannot slide within its system may flip without end, as a relay without hysteresis
 * does. It is then read only once in each dwell time, as a sampled one would be.
 */
export const CHATTER_RULE = {
  /** This many flips in a row, each within this share of the largest step, are chatter. */
  flips: 16,
  quickShare: 1e-4,
  /** The dwell time is the lesser of these shares of the run and of the largest step. */
  runShare: 1e-5,
  stepShare: 0.1,
  /** The chatter has ended once a flip takes this many dwell times. */
  calm: 64,
} as const;

/** Finds the switches of a system that chatter, and times their dwelling. */
export class Chatter {
  /** The switch whose chatter has made a formula jump at other times than it should, or −1. */
  readonly chattering: Variable;
  private readonly count: number;
  private readonly lastFlips: LaneArray;
  private readonly quickFlips: LaneArray;
  private readonly dwellEnds: LaneArray;

  constructor(
    private readonly context: LaneContext,
    private readonly analysis: EquationAnalysis,
  ) {
    const { lanes } = context;
    this.count = analysis.switches.length;
    this.chattering = lanes.variable();
    this.lastFlips = lanes.array(this.count);
    this.quickFlips = lanes.array(this.count);
    this.dwellEnds = lanes.array(this.count);
  }

  reset(): void {
    const { lanes } = this.context;
    lanes.assign(this.quickFlips, () => 0);
    for (const times of [this.lastFlips, this.dwellEnds]) lanes.assign(times, () => -Infinity);
    this.chattering.set(-1);
  }

  dwells(index: Index): Mask {
    return this.dwellEnds.get(index).gt(this.context.step.time.get());
  }

  /** When the next switch that dwells is read again. */
  nextJump(): Value {
    const { lanes, step } = this.context;
    return lanes.reduce(this.count, Infinity, (first, index) => {
      const end = this.dwellEnds.get(index);
      return end.gt(step.time.get()).select(end.min(first), first);
    });
  }

  /** `flips` is 1 for each switch that has flipped in this restart. */
  noteFlips(flips: LaneArray): void {
    const { lanes, step } = this.context;
    const { switches, inEvents } = this.analysis;
    const time = step.time.get();
    const { start, stop } = step.span;
    const dwell = step
      .floorAt(time)
      .mul(4)
      .max(Math.min(CHATTER_RULE.runShare * (stop - start), CHATTER_RULE.stepShare * step.largest));
    // An event must fire at its own time, so the switches in its condition never dwell.
    const rows = switches.flatMap((one, index) =>
      inEvents.has(one) ? [] : [[index, Number(one.jumps)]],
    );
    lanes.eachRow(rows, ([index, jumps]) => {
      lanes.where(flips.get(index).ne(0), () => {
        const wasLate = time.le(this.dwellEnds.get(index)).and(lanes.fromIndex(jumps).ne(0));
        this.chattering.set(wasLate.select(lanes.fromIndex(index), this.chattering.get()));
        const quickTime = this.chatters(index).select(
          dwell.mul(CHATTER_RULE.calm),
          dwell.min(
            step
              .floorAt(time)
              .mul(4)
              .max(CHATTER_RULE.quickShare * step.largest),
          ),
        );
        const isQuick = time.sub(this.lastFlips.get(index)).le(quickTime);
        this.quickFlips.set(index, isQuick.select(this.quickFlips.get(index).add(1), 0));
        this.lastFlips.set(index, time);
        this.dwellEnds.set(index, this.chatters(index).select(time.add(dwell), -Infinity));
      });
    });
  }

  private chatters(index: Index): Mask {
    return this.quickFlips.get(index).ge(CHATTER_RULE.flips);
  }
}
