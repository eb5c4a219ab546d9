import { plus } from '@couplet/compiler/internal/lanes';
import type {
  Flag,
  Index,
  LaneArray,
  Lanes,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import type { Signal } from '../systems/lane-system.js';

/** The next miss is that of a parabola through the last three. */
const DIFFERENCES = 3;

/** Steps are equal if they differ by less than this share, as the last does by rounding. */
const EQUAL_SHARE = 1e-9;

/** The history is used while it leaves less than this share of the worst miss. */
const MOST_LEFT = 0.5;

/**
 * How far the continued cubics have missed the solutions of the last steps. On equal steps and smooth
 * signals that changes slowly, and Newton's backward differences predict the next miss. They magnify
 * noise, so a lane uses them only if they would have helped on its last step.
 */
export class MissHistory {
  /** For each order, the difference of every value's miss and then of every slope's. */
  private readonly differences: readonly LaneArray[];
  /** How many misses in a row belong to equal steps. */
  private readonly known: Variable;
  private readonly length: Variable;
  private readonly isUseful: Flag;
  /** In the step being accepted: the largest miss, and the largest that the history would have left. */
  private readonly worst: Variable;
  private readonly worstLeft: Variable;

  constructor(
    lanes: Lanes,
    private readonly count: number,
    private readonly sizeOf: (input: Index) => Value,
  ) {
    this.differences = Array.from({ length: DIFFERENCES }, () => lanes.array(2 * count));
    this.known = lanes.variable();
    this.length = lanes.variable();
    this.isUseful = lanes.flag();
    this.worst = lanes.variable();
    this.worstLeft = lanes.variable();
  }

  /** The next step does not continue the last. */
  forget(): void {
    this.length.set(0);
  }

  /** Returns what improves the guess of an input for a step of this length. */
  corrector(length: Value): (input: Index, guess: Signal) => Signal {
    const applies = this.isUseful.get().and(this.isAsLong(length));
    const corrected = (unknown: Index, guess: Value): Value => {
      const miss = this.differences.map((array) => array.get(unknown)).reduce((a, b) => a.add(b));
      return applies.select(guess.add(miss), guess);
    };
    return (input, { value, slope }) => ({
      value: corrected(input, value),
      slope: corrected(plus(this.count, input), slope),
    });
  }

  /** Takes in an accepted step. `eachMiss` must give `note` the miss of every input. */
  record(length: Value, eachMiss: (note: (input: Index, miss: Signal) => void) => void): void {
    const { worst, worstLeft } = this;
    const known = this.isAsLong(length).select(this.known.get().add(1), 0);
    const areKnown = this.differences.map((_, order) => known.gt(order));
    this.known.set(known);
    this.length.set(length);
    worst.overwrite(0);
    worstLeft.overwrite(0);
    eachMiss((input, miss) => {
      const weight = this.sizeOf(input).reciprocal();
      const left = this.update(input, miss.value, areKnown);
      this.update(plus(this.count, input), miss.slope, areKnown);
      worst.overwrite(miss.value.abs().mul(weight).max(worst.get()));
      worstLeft.overwrite(left.abs().mul(weight).max(worstLeft.get()));
    });
    this.isUseful.set(known.gt(1).and(worstLeft.get().lt(worst.get().mul(MOST_LEFT))));
  }

  /** Renews an unknown's differences. Returns the part of its miss that they did not predict. */
  private update(unknown: Index, miss: Value, areKnown: readonly Mask[]): Value {
    return this.differences.reduce((difference, array, order) => {
      const old = array.get(unknown);
      array.set(unknown, areKnown[order].select(difference, 0));
      return difference.sub(old);
    }, miss);
  }

  private isAsLong(length: Value): Mask {
    return length.sub(this.length.get()).abs().lt(length.mul(EQUAL_SHARE));
  }
}
