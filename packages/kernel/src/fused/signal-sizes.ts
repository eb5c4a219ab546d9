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
import { SIZE_RULE, smallestScale, type Wiring } from '@couplet/core/internal';
import type { Clock } from './clock.js';
import { Tightening } from './tightening.js';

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
  /** For a signal that has been 0 so far: the least that the solve in hand has made of it. */
  private readonly trials: LaneArray;
  private readonly tightening: Tightening;
  private readonly count: number;
  /** Whether any signal has been 0 so far, or has an allowance or a share that may change. Mostly none has. */
  private readonly isIrregular: Flag;
  private readonly negligible: number;
  /** The signals, as the code that seldom runs gets them. */
  private readonly sources: LaneArray;
  /** Code that seldom runs is kept out of the hot loop. */
  private readonly seldom: Record<'noteTrial' | 'noteSolution' | 'afterStep', () => void>;

  constructor(
    private readonly lanes: Lanes,
    private readonly clock: Clock,
    readonly tolerance: Tolerance,
    wires: Wiring,
  ) {
    const count = (this.count = wires.length);
    this.peaks = lanes.array(count);
    this.largest = lanes.variable();
    this.sizes = lanes.array(count);
    this.allowances = lanes.array(count);
    this.trials = lanes.array(count);
    this.tightening = new Tightening(lanes, wires, tolerance);
    this.isIrregular = lanes.flag();
    // The squares of sizes must stay within the range of float32.
    this.negligible = Math.max(SIZE_RULE.negligible, lanes.target.epsilon ** 2);
    this.sources = lanes.array(count);
    this.seldom = {
      noteTrial: lanes.seldom(() => this.keepLeastTrials()),
      noteSolution: lanes.seldom(() => this.takeInSolution()),
      afterStep: lanes.seldom(() => this.applyAllowances(SIZE_RULE.decay)),
    };
  }

  reset(): void {
    for (const array of [this.peaks, this.allowances, this.trials])
      this.lanes.assign(array, () => 0);
    this.tightening.reset();
    this.largest.set(0);
    this.isIrregular.set(true);
  }

  of(signal: Index): Value {
    return this.sizes.get(signal);
  }

  shareOf(signal: Index): Value {
    return this.tightening.shares.get(signal);
  }

  /** The absolute part of the solver's tolerance. */
  absolute(signal: Index, part: Part): Operand {
    const { followsSize, absolute, relative } = this.tolerance;
    return followsSize ? this.of(signal).mul(this.unit(part).mul(relative)) : absolute;
  }

  /** The size of an unknown, by which the solver scales it. */
  scale(signal: Index, part: Part): Value {
    const size = this.isNew(signal)
      .and(this.trials.get(signal).eq(0))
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
    lanes.where(this.isIrregular.get(), () => {
      if (length !== 0) return this.seldom.afterStep();
      lanes.compactly(() => {
        lanes.each(count, (i) => this.tightening.observe(i, values.get(i), peaks.get(i)));
        this.applyAllowances(1);
      });
    });
  }

  /** Sizes the signals that leave 0 in this integration. */
  noteTrial(sources: LaneArray): void {
    this.lanes.where(this.isIrregular.get(), () => {
      this.lanes.each(this.count, (i) => this.sources.overwrite(i, sources.get(i)));
      this.seldom.noteTrial();
    });
  }

  /** In the lanes `isSolved`, the size found for a new signal holds for the next attempts too. */
  noteSolution(isSolved: Mask): void {
    this.lanes.where(isSolved.and(this.isIrregular.get()), this.seldom.noteSolution);
  }

  /** Grants a size, if that is not 0, to a signal that is new, or rough. */
  allow(signal: Index, size: Value): void {
    this.tightening.giveUp(signal, size.gt(0).and(this.peaks.get(signal).gt(0)));
    this.grant(signal, size);
  }

  /** What a long attempt showed of a signal that starts at 0 says less about a shorter one. */
  shorten(factor: Operand): void {
    this.lanes.each(this.count, (i) => {
      const share = this.peaks.get(i).eq(0).and(this.allowances.get(i).gt(0)).select(factor, 1);
      for (const array of [this.allowances, this.sizes]) array.set(i, array.get(i).mul(share));
      this.sizes.set(i, this.isNew(i).select(this.sizeOfZero(), this.sizes.get(i)));
      this.trials.set(i, 0);
    });
  }

  /** After a failed solve, asks less of the signals that are judged by less than their peaks. */
  relax(): void {
    this.lanes.each(this.count, (i) => {
      this.tightening.relax(i);
      this.grant(i, this.of(i).mul(SIZE_RULE.reach).min(this.peaks.get(i)));
    });
  }

  /** Gives a signal at least this size, for a while. */
  grant(signal: Index, size: Value): void {
    this.allowances.set(signal, size.max(this.allowances.get(signal)));
    this.sizes.set(signal, size.max(this.sizes.get(signal)));
    this.isIrregular.set(true);
  }

  /** Whether a signal has been 0 so far, and no solve has shown how large it will be. */
  private isNew(signal: Index): Mask {
    return this.peaks.get(signal).eq(0).and(this.allowances.get(signal).eq(0));
  }

  /** The solver's own rounding must not count against a signal that stays exactly 0. */
  private sizeOfZero(): Value {
    return this.fallback().mul(SIZE_RULE.rounding);
  }

  private fallback(): Value {
    return this.largest.get().gt(0).select(this.largest.get(), 1);
  }

  private unit(part: Part): Value {
    return part === 'value' ? this.lanes.number(1) : this.clock.stepsPerUnit();
  }

  private keepLeastTrials(): void {
    const { trials } = this;
    this.lanes.each(this.count, (i) => {
      const size = this.sources.get(i).abs();
      const isLeast = this.isNew(i)
        .and(size.gt(this.largest.get().mul(this.negligible)))
        .and(size.lt(trials.get(i).eq(0).select(Infinity, trials.get(i))));
      trials.set(i, isLeast.select(size, trials.get(i)));
      this.sizes.set(i, isLeast.select(size, this.sizes.get(i)));
    });
  }

  private takeInSolution(): void {
    const { trials } = this;
    this.lanes.each(this.count, (i) => {
      this.tightening.observe(i, this.sources.get(i), this.peaks.get(i));
      this.allow(
        i,
        trials
          .get(i)
          .eq(0)
          .select(0, this.sources.get(i).abs().max(trials.get(i))),
      );
      trials.set(i, 0);
    });
  }

  private applyAllowances(decay: number): void {
    const { lanes, allowances, sizes, peaks } = this;
    const matters = lanes.flag(false);
    lanes.each(this.count, (i) => {
      const allowance = allowances.get(i).mul(decay);
      const isLeft = allowance.gt(sizes.get(i).mul(SPENT_SHARE));
      allowances.set(i, isLeft.select(allowance, 0));
      const ofZero = this.isNew(i).select(this.sizeOfZero(), 0);
      sizes.set(i, sizes.get(i).max(allowance).max(ofZero));
      matters.overwrite(
        matters.get().or(isLeft).or(peaks.get(i).eq(0)).or(this.tightening.mayChange(i)),
      );
    });
    this.isIrregular.set(matters.get());
  }
}
