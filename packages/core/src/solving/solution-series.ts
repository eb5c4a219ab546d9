import type { Coupling } from '../coupling/coupling.js';
import { RemainderEstimate } from './remainder.js';
import type { SignalSizes } from './signal-sizes.js';

const SERIES_RULE = {
  /** A guess is offered if the last would have missed by at most this many tolerances. */
  mostMiss: 30,
  /** Steps whose lengths differ by less than this share are equal. */
  sameLength: 1e-9,
  /** The work on remainders grows with the square of the signals, and soon exceeds what it saves. */
  mostSignals: 24,
} as const;

/** The last five terms of a sequence, as backward differences. */
class Differences {
  static readonly TERMS = 5;
  /** The term that comes next, if its step is accepted. */
  pending = 0;
  private last = 0;
  private first = 0;
  private second = 0;
  private third = 0;
  private fourth = 0;

  /** The next term, on the quartic through them. */
  get next(): number {
    return this.fourth + this.third + this.second + this.first + this.last;
  }

  /** Appends the pending term, and gives the distance by which `next` has missed it. */
  append(): number {
    const first = this.pending - this.last;
    const second = first - this.first;
    const third = second - this.second;
    const fourth = third - this.third;
    const fifth = fourth - this.fourth;
    this.last = this.pending;
    this.first = first;
    this.second = second;
    this.third = third;
    this.fourth = fourth;
    return Math.abs(fifth);
  }
}

/**
 * Guesses the unknowns of a step from the solutions of the equal steps before it. Values and slopes
 * are continued apart, since a black box's slopes are less accurate than its values. Each solution
 * is first rid of the remainder that the test has let pass, which continuing would magnify. On
 * smooth signals nearly every such guess passes, so that a step takes one integration.
 */
export class SolutionSeries {
  readonly remainder: RemainderEstimate;
  private readonly values: readonly Differences[];
  private readonly slopes: readonly Differences[];
  private count = 0;
  /** The last step that was solved. */
  private solvedUntil = NaN;
  private solvedLength = NaN;

  constructor(
    private readonly coupling: Coupling,
    private readonly sizes: SignalSizes,
    scale: Float64Array,
  ) {
    this.remainder = new RemainderEstimate(scale);
    this.values = coupling.signals.map(() => new Differences());
    this.slopes = coupling.signals.map(() => new Differences());
  }

  static suits({ signals }: Coupling): boolean {
    return signals.length <= SERIES_RULE.mostSignals;
  }

  noteSolution(): void {
    const { values, slopes, remainder } = this;
    const { signals, step, length } = this.coupling;
    const { distances } = remainder;
    remainder.estimate(signals);
    for (let i = 0; i < signals.length; i++) {
      values[i].pending = signals[i].endValue - distances[i];
      slopes[i].pending = signals[i].endSlope - distances[signals.length + i];
    }
    this.solvedUntil = step.end;
    this.solvedLength = length;
  }

  /** Aims the signals at the next terms. Returns whether those are worth trying. */
  guess(): boolean {
    const { values, slopes } = this;
    const { each } = this.sizes;
    const { step, length } = this.coupling;
    const { mostMiss, sameLength } = SERIES_RULE;
    const isNextEqualStep =
      step.start === this.solvedUntil &&
      Math.abs(length - this.solvedLength) <= sameLength * length;
    this.count = isNextEqualStep ? this.count + 1 : 0;
    this.solvedUntil = NaN;
    if (!isNextEqualStep) return false;

    let isSmooth = true;
    for (let i = 0; i < each.length; i++) {
      const size = each[i];
      const { signal } = size;
      const valueMiss = values[i].append();
      const slopeMiss = slopes[i].append();
      if (signal.isFree) this.count = 0;
      isSmooth &&=
        valueMiss <= mostMiss * size.valueTolerance(signal.value) &&
        slopeMiss <= mostMiss * size.slopeTolerance(signal.slope);
      signal.aim(values[i].next, slopes[i].next);
    }
    return isSmooth && this.count > Differences.TERMS;
  }
}
