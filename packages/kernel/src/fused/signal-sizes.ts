import type {
  Flag,
  Index,
  LaneArray,
  Lanes,
  Mask,
  Operand,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import type { Tolerance } from '@couplet/core';
import { SIZE_RULE, smallestScale } from '@couplet/core/internal';
import type { Clock } from './clock.js';

/** An allowance below this share of a signal's own size is dropped. */
const SPENT_SHARE = 0.1;

/** Which part of an input an unknown is. */
export type Part = 'value' | 'slope';

/** The size of each continuous input, by the rules of the orchestrator's `SignalSizes`. */
export class SignalSizes {
  readonly peaks: LaneArray;
  readonly largest: Variable;
  private readonly sizes: LaneArray;
  private readonly allowances: LaneArray;
  /** Whether any signal has been 0 so far, or has an allowance. Most steps have neither. */
  private readonly isIrregular: Flag;
  private readonly negligible: number;

  constructor(
    private readonly lanes: Lanes,
    private readonly clock: Clock,
    readonly tolerance: Tolerance,
    private readonly count: number,
  ) {
    this.peaks = lanes.array(count);
    this.largest = lanes.variable();
    this.sizes = lanes.array(count);
    this.allowances = lanes.array(count);
    this.isIrregular = lanes.flag();
    // The squares of sizes must stay within the range of float32.
    this.negligible = Math.max(SIZE_RULE.negligible, lanes.target.epsilon ** 2);
  }

  reset(): void {
    for (const array of [this.peaks, this.allowances]) this.lanes.assign(array, () => 0);
    this.largest.set(0);
    this.isIrregular.set(true);
  }

  of(signal: Index): Value {
    return this.sizes.get(signal);
  }

  /** The absolute part of the solver's tolerance. */
  absolute(signal: Index, part: Part): Operand {
    const { followsSize, absolute, relative } = this.tolerance;
    return followsSize ? this.of(signal).mul(this.unit(part).mul(relative)) : absolute;
  }

  /** The size of an unknown, by which the solver scales it. */
  scale(signal: Index, part: Part): Value {
    const size = this.isUnknown(signal)
      .select(this.fallback(), this.of(signal))
      .mul(this.unit(part));
    return this.tolerance.followsSize ? size : this.lanes.number(smallestScale(this.tolerance));
  }

  /** Takes in the accepted inputs, after a step of `length` or, with 0, after a restart. */
  observe(values: LaneArray, slopes: LaneArray | undefined, length: Operand): void {
    const { lanes, count, peaks, sizes, largest } = this;
    largest.set(lanes.reduce(count, largest.get(), (most, i) => values.get(i).abs().max(most)));
    const negligible = largest.get().mul(this.negligible);
    lanes.each(count, (i) => {
      const value = values.get(i).abs();
      const local = slopes?.get(i).abs().mulAdd(length, value) ?? value;
      const peak = value.max(peaks.get(i));
      const own = local.mul(SIZE_RULE.reach).max(peak.mul(SIZE_RULE.leastShare)).min(peak);
      peaks.set(i, peak);
      sizes.set(i, own.max(negligible));
    });
    lanes.where(this.isIrregular.get(), () =>
      this.applyAllowances(length === 0 ? 1 : SIZE_RULE.decay),
    );
  }

  /** Gives a size to the signals that leave 0 in this integration. */
  noteSources(sources: LaneArray): void {
    const { lanes } = this;
    lanes.where(this.isIrregular.get(), () => {
      lanes.each(this.count, (i) => {
        const size = sources.get(i).abs();
        const isNew = this.isUnknown(i)
          .and(size.gt(this.largest.get().mul(this.negligible)))
          .and(size.isFinite());
        this.allowances.set(i, isNew.select(size, this.allowances.get(i)));
        this.sizes.set(i, isNew.select(size, this.sizes.get(i)));
      });
    });
  }

  allow(signal: Index, size: Value): void {
    this.allowances.set(signal, size.max(this.allowances.get(signal)));
    this.sizes.set(signal, size.max(this.sizes.get(signal)));
    this.isIrregular.set(true);
  }

  /** What a long attempt showed of a signal that starts at 0 says less about a shorter one. */
  shorten(factor: Operand): void {
    this.lanes.each(this.count, (i) => {
      const share = this.peaks.get(i).eq(0).and(this.allowances.get(i).gt(0)).select(factor, 1);
      for (const array of [this.allowances, this.sizes]) array.set(i, array.get(i).mul(share));
    });
  }

  /** After a failed solve, asks less of the signals that have fallen far below their peaks. */
  relax(): void {
    this.lanes.each(this.count, (i) =>
      this.allow(i, this.of(i).mul(SIZE_RULE.reach).min(this.peaks.get(i))),
    );
  }

  private isUnknown(signal: Index): Mask {
    return this.peaks.get(signal).eq(0).and(this.allowances.get(signal).eq(0));
  }

  private fallback(): Value {
    return this.largest.get().gt(0).select(this.largest.get(), 1);
  }

  private unit(part: Part): Value {
    return part === 'value'
      ? this.lanes.number(1)
      : this.clock.stepsPerUnit().mul(SIZE_RULE.slopeShare);
  }

  private applyAllowances(decay: number): void {
    const { lanes, allowances, sizes, peaks } = this;
    const matters = lanes.flag(false);
    lanes.each(this.count, (i) => {
      const allowance = allowances.get(i).mul(decay);
      const isLeft = allowance.gt(sizes.get(i).mul(SPENT_SHARE));
      allowances.set(i, isLeft.select(allowance, 0));
      // The solver's own rounding must not count against a signal that stays exactly 0.
      const ofZero = this.isUnknown(i).select(this.fallback().mul(SIZE_RULE.rounding), 0);
      sizes.set(i, sizes.get(i).max(allowance).max(ofZero));
      matters.overwrite(matters.get().or(isLeft).or(peaks.get(i).eq(0)));
    });
    this.isIrregular.set(matters.get());
  }
}
