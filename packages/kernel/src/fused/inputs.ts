import { plus } from '@couplet/compiler/internal/lanes';
import type {
  Flag,
  Index,
  LaneArray,
  Lanes,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import { cubicAt, type Cubic, type Signal } from '../systems/lane-system.js';
import type { Clock } from './clock.js';
import type { Predictor } from './predictor.js';

/** The inputs of all systems over the macro-step in hand. */
export interface Inputs {
  /** How many are continuous. The held ones follow them. */
  readonly count: number;
  /** The accepted values, at the step's start. */
  readonly values: LaneArray;
  /** Notes what the outputs at the step's end make of a continuous input. */
  setDispatched(input: Index, signal: Signal): void;
  cubic(input: Index): Cubic;
  at(input: Index, elapsed: Value): Signal;
}

/** Inputs that are constant over a step. */
export class HeldInputs implements Inputs {
  readonly values: LaneArray;
  readonly dispatched: LaneArray;

  constructor(
    private readonly lanes: Lanes,
    readonly count: number,
    total: number,
  ) {
    this.values = lanes.array(total);
    this.dispatched = lanes.array(count);
  }

  setDispatched(input: Index, { value }: Signal): void {
    this.dispatched.overwrite(input, value);
  }

  cubic(input: Index): Cubic {
    const zero = this.lanes.number(0);
    return { value: this.values.get(input), slope: zero, square: zero, cube: zero };
  }

  at(input: Index): Signal {
    return this.cubic(input);
  }
}

/** Hermite cubics from the accepted values and slopes to the unknowns. */
export class CubicInputs implements Inputs {
  readonly values: LaneArray;
  readonly slopes: LaneArray;
  /** The paper's z: every continuous input's value at the step's end, then every slope. */
  readonly unknowns: LaneArray;
  /** What the outputs make of each unknown. */
  readonly dispatched: LaneArray;
  /** How far the solver believes each unknown of a solved step to be from the exact solution. */
  readonly remainders: LaneArray;
  /** 1 for each input whose start slope is free, as it is after a jump, and whether there is any. */
  private readonly free: LaneArray;
  private readonly hasFree: Flag;
  /** The coefficients of the second and third power, over this step. */
  private readonly squares: LaneArray;
  private readonly cubes: LaneArray;
  private readonly inverseLength: Variable;

  /** Held inputs keep the zeros with which the arrays of coefficients begin. */
  constructor(
    private readonly lanes: Lanes,
    private readonly clock: Clock,
    private readonly predictor: Predictor,
    readonly count: number,
    total: number,
  ) {
    this.values = lanes.array(total);
    this.slopes = lanes.array(total);
    this.squares = lanes.array(total);
    this.cubes = lanes.array(total);
    this.remainders = lanes.array(2 * count);
    this.unknowns = lanes.array(2 * count);
    this.dispatched = lanes.array(2 * count);
    this.free = lanes.array(count);
    this.hasFree = lanes.flag();
    this.inverseLength = lanes.variable();
  }

  /** Begins a new case. */
  reset(): void {
    this.lanes.assign(this.slopes, () => 0);
    this.predictor.reset();
  }

  /** Goes on from consistent values. Those that `reached` marks lose their slopes. */
  restart(reached: LaneArray): void {
    this.lanes.assign(this.free, (input) => reached.get(input).max(this.free.get(input)));
    this.predictor.restart(this.values);
    this.hasFree.set(true);
  }

  /** Begins an attempt at the clock's step. */
  begin(): void {
    const { lanes } = this;
    const length = this.clock.length.get();
    this.inverseLength.set(length.reciprocal());
    const isOutOfReach = this.predictor.isOutOfReach(length);
    lanes.where(isOutOfReach.or(this.hasFree.get()), () => {
      lanes.each(this.count, (input) => {
        const isFree = this.free.get(input).ne(0);
        this.slopes.set(input, isFree.select(0, this.slopes.get(input)));
        this.predictor.setSlope(input, this.slopes.get(input));
        this.predictor.straighten(input, isFree.or(isOutOfReach));
      });
    });
  }

  /** Sets the unknowns so that they continue the last cubics. */
  guessExtrapolated(): void {
    this.guess(this.predictor.guesser(this.clock.length.get()));
  }

  /** Sets the unknowns of the paper's first call: a parabola back to the accepted value. */
  guessReturning(): void {
    this.guess((input) => ({ value: this.values.get(input), slope: this.slopes.get(input).neg() }));
  }

  /** Fits the cubics to the unknowns, in all lanes. */
  fit(): void {
    const { lanes, count, values, slopes, unknowns } = this;
    const inverse = this.inverseLength.get();
    const secantOf = (input: Index): Value =>
      unknowns.get(input).sub(values.get(input)).mul(inverse);
    lanes.where(this.hasFree.get(), () => {
      lanes.each(count, (input) => {
        const ofParabola = secantOf(input)
          .mul(2)
          .sub(unknowns.get(plus(count, input)));
        slopes.set(input, this.free.get(input).ne(0).select(ofParabola, slopes.get(input)));
      });
    });
    lanes.each(count, (input) => {
      const secant = secantOf(input);
      const atStart = secant.sub(slopes.get(input));
      const bend = unknowns.get(plus(count, input)).sub(secant).sub(atStart);
      this.squares.overwrite(input, atStart.sub(bend).mul(inverse));
      this.cubes.overwrite(input, bend.mul(inverse.mul(inverse)));
    });
  }

  setDispatched(input: Index, { value, slope }: Signal): void {
    this.dispatched.overwrite(input, value);
    this.dispatched.overwrite(plus(this.count, input), slope);
  }

  cubic(input: Index): Cubic {
    const isHeld = typeof input === 'number' && input >= this.count;
    const [slope, square, cube] = [this.slopes, this.squares, this.cubes].map((terms) =>
      isHeld ? this.lanes.number(0) : terms.get(input),
    );
    return { value: this.values.get(input), slope, square, cube };
  }

  at(input: Index, elapsed: Value): Signal {
    const isFixed = typeof input === 'number';
    if (elapsed.constant === 0 || (isFixed && input >= this.count)) return this.cubic(input);
    if (!isFixed || !this.clock.isEnd(elapsed)) return cubicAt(this.cubic(input), elapsed);
    return { value: this.unknowns.get(input), slope: this.unknowns.get(this.count + input) };
  }

  accept(): void {
    const { count, unknowns, remainders } = this;
    const [length, inverse] = [this.clock.length.get(), this.inverseLength.get()];
    this.lanes.where(this.hasFree.get(), () => {
      this.lanes.each(count, (input) => this.predictor.setSlope(input, this.slopes.get(input)));
      this.lanes.assign(this.free, () => 0);
      this.hasFree.set(false);
    });
    // The next guess continues the solution, not the accepted guess. One that passed unchanged
    // would otherwise be continued, step after step, until it failed.
    this.predictor.accept(length, inverse, (input) => {
      const [value, slope] = [input, plus(count, input)].map((i) => unknowns.get(i));
      this.values.set(input, value);
      this.slopes.set(input, slope);
      return {
        value: value.sub(remainders.get(input)),
        slope: slope.sub(remainders.get(plus(count, input))),
      };
    });
  }

  private guess(endOf: (input: Index) => Signal): void {
    this.lanes.each(this.count, (input) => {
      const { value, slope } = endOf(input);
      this.unknowns.set(input, value);
      this.unknowns.set(plus(this.count, input), slope);
    });
  }
}
