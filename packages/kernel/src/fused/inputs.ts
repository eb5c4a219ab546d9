import { plus } from '@couplet/compiler/internal/lanes';
import type {
  Flag,
  Index,
  LaneArray,
  Lanes,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import { STEP_RULE } from '@couplet/core/internal';
import { cubicAt, type Cubic, type Signal } from '../systems/lane-system.js';
import type { Clock } from './clock.js';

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
  /**
   * The cubics that the next guess continues, about their end. They go through the accepted values
   * and slopes less their `remainders`. A guess that passes unchanged would otherwise be continued,
   * step after step, until it fails.
   */
  private readonly lastValues: LaneArray;
  private readonly lastSlopes: LaneArray;
  private readonly lastSquares: LaneArray;
  private readonly lastCubes: LaneArray;
  private readonly lastLength: Variable;
  private readonly inverseLength: Variable;

  /** Held inputs keep the zeros with which the arrays of coefficients begin. */
  constructor(
    private readonly lanes: Lanes,
    private readonly clock: Clock,
    readonly count: number,
    total: number,
  ) {
    this.values = lanes.array(total);
    this.slopes = lanes.array(total);
    this.squares = lanes.array(total);
    this.cubes = lanes.array(total);
    this.remainders = lanes.array(2 * count);
    this.lastValues = lanes.array(count);
    this.lastSlopes = lanes.array(count);
    this.lastSquares = lanes.array(count);
    this.lastCubes = lanes.array(count);
    this.unknowns = lanes.array(2 * count);
    this.dispatched = lanes.array(2 * count);
    this.free = lanes.array(count);
    this.hasFree = lanes.flag();
    this.lastLength = lanes.variable();
    this.inverseLength = lanes.variable();
  }

  /** Begins a new case. */
  reset(): void {
    this.lanes.assign(this.slopes, () => 0);
    this.lastLength.set(0);
  }

  /** Goes on from consistent values. Those that `reached` marks lose their slopes. */
  restart(reached: LaneArray): void {
    this.lanes.assign(this.free, (input) => reached.get(input).max(this.free.get(input)));
    this.lanes.assign(this.lastValues, (input) => this.values.get(input));
    this.hasFree.set(true);
  }

  /** Begins an attempt at the clock's step. */
  begin(): void {
    const { lanes } = this;
    const length = this.clock.length.get();
    this.inverseLength.set(length.reciprocal());
    lanes.assign(this.remainders, () => 0);
    const isOutOfReach = length.gt(this.lastLength.get().mul(STEP_RULE.extrapolationReach));
    lanes.where(isOutOfReach.or(this.hasFree.get()), () => {
      lanes.each(this.count, (input) => {
        const isFree = this.free.get(input).ne(0);
        this.slopes.set(input, isFree.select(0, this.slopes.get(input)));
        this.lastSlopes.set(input, this.slopes.get(input));
        for (const terms of [this.lastSquares, this.lastCubes]) {
          terms.set(input, isFree.or(isOutOfReach).select(0, terms.get(input)));
        }
      });
    });
  }

  /** From now on the last cubics are continued as straight lines. */
  forgetCurvature(): void {
    this.lanes.assign(this.lastSquares, () => 0);
    this.lanes.assign(this.lastCubes, () => 0);
  }

  /** Sets the unknowns so that they continue the last cubics. */
  guessExtrapolated(): void {
    this.guess((input) => this.extrapolated(input));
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
      this.lanes.assign(this.lastSlopes, (input) => this.slopes.get(input));
      this.lanes.assign(this.free, () => 0);
      this.hasFree.set(false);
    });
    this.lanes.each(count, (input) => {
      const [value, slope] = [input, plus(count, input)].map((i) =>
        unknowns.get(i).sub(remainders.get(i)),
      );
      const secant = value.sub(this.lastValues.get(input)).mul(inverse);
      const atEnd = slope.sub(secant);
      const bend = atEnd.sub(secant.sub(this.lastSlopes.get(input)));
      this.values.set(input, unknowns.get(input));
      this.slopes.set(input, unknowns.get(plus(count, input)));
      this.lastValues.set(input, value);
      this.lastSlopes.set(input, slope);
      this.lastSquares.set(input, atEnd.add(bend).mul(inverse));
      this.lastCubes.set(input, bend.mul(inverse.mul(inverse)));
    });
    this.lastLength.set(length);
  }

  private extrapolated(input: Index): Signal {
    const terms = [this.lastValues, this.lastSlopes, this.lastSquares, this.lastCubes];
    const [value, slope, square, cube] = terms.map((term) => term.get(input));
    return cubicAt({ value, slope, square, cube }, this.clock.length.get());
  }

  private guess(endOf: (input: Index) => Signal): void {
    this.lanes.each(this.count, (input) => {
      const { value, slope } = endOf(input);
      this.unknowns.set(input, value);
      this.unknowns.set(plus(this.count, input), slope);
    });
  }
}
