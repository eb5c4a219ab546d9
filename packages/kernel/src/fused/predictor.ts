import type {
  Index,
  LaneArray,
  Lanes,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import { STEP_RULE } from '@couplet/core/internal';
import { cubicAt, type Signal } from '../systems/lane-system.js';
import type { MissHistory } from './miss-history.js';

/** Guesses where the inputs will be at the end of a step, by continuing the cubics of the last. */
export class Predictor {
  /** The coefficients of those cubics, about their end. */
  private readonly values: LaneArray;
  private readonly slopes: LaneArray;
  private readonly squares: LaneArray;
  private readonly cubes: LaneArray;
  private readonly lastLength: Variable;

  constructor(
    private readonly lanes: Lanes,
    private readonly count: number,
    private readonly history?: MissHistory,
  ) {
    this.values = lanes.array(count);
    this.slopes = lanes.array(count);
    this.squares = lanes.array(count);
    this.cubes = lanes.array(count);
    this.lastLength = lanes.variable();
  }

  /** Begins a new case. */
  reset(): void {
    this.lastLength.set(0);
  }

  restart(values: LaneArray): void {
    this.lanes.assign(this.values, (input) => values.get(input));
    this.history?.forget();
  }

  /** The lanes whose step is too long for more than a straight line. */
  isOutOfReach(length: Value): Mask {
    return length.gt(this.lastLength.get().mul(STEP_RULE.extrapolationReach));
  }

  setSlope(input: Index, slope: Value): void {
    this.slopes.set(input, slope);
  }

  /** In the lanes of `mask`, an input is continued as a straight line. */
  straighten(input: Index, mask: Mask): void {
    for (const terms of [this.squares, this.cubes])
      terms.set(input, mask.select(0, terms.get(input)));
  }

  /** From now on all inputs are continued as straight lines. */
  forgetCurvature(): void {
    this.lanes.each(this.count, (input) => this.straighten(input, this.lanes.mask(true)));
    this.history?.forget();
  }

  /** Returns what gives an input's guess for a step of this length. */
  guesser(length: Value): (input: Index) => Signal {
    const correct = this.history?.corrector(length) ?? ((_, guess) => guess);
    return (input) => correct(input, this.continued(input, length));
  }

  /** Fits the cubics to an accepted step. `endOf` is called once for each input. */
  accept(length: Value, inverseLength: Value, endOf: (input: Index) => Signal): void {
    const fitAll = (note?: (input: Index, miss: Signal) => void): void =>
      this.lanes.each(this.count, (input) => {
        const end = endOf(input);
        const guess = this.continued(input, length);
        note?.(input, { value: end.value.sub(guess.value), slope: end.slope.sub(guess.slope) });
        this.fit(input, end, inverseLength);
      });
    if (this.history) this.history.record(length, fitAll);
    else fitAll();
    this.lastLength.set(length);
  }

  private fit(input: Index, { value, slope }: Signal, inverse: Value): void {
    const secant = value.sub(this.values.get(input)).mul(inverse);
    const atEnd = slope.sub(secant);
    const bend = atEnd.sub(secant.sub(this.slopes.get(input)));
    this.values.set(input, value);
    this.slopes.set(input, slope);
    this.squares.set(input, atEnd.add(bend).mul(inverse));
    this.cubes.set(input, bend.mul(inverse.mul(inverse)));
  }

  private continued(input: Index, length: Value): Signal {
    const terms = [this.values, this.slopes, this.squares, this.cubes];
    const [value, slope, square, cube] = terms.map((term) => term.get(input));
    return cubicAt({ value, slope, square, cube }, length);
  }
}
