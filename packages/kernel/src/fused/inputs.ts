import { plus } from '@couplet/compiler/internal/lanes';
import type {
  Index,
  LaneArray,
  Lanes,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import { STEP_RULE } from '@couplet/core/internal';
import type { Clock } from './clock.js';

/** A signal's value and its time derivative. */
export interface Signal {
  readonly value: Value;
  readonly slope: Value;
}

/** The inputs of all systems over the macro-step in hand. */
export interface Inputs {
  readonly count: number;
  /** The accepted values, at the step's start. */
  readonly values: LaneArray;
  /** What the outputs at the step's end make of each input's value, and then of each slope. */
  readonly dispatched: LaneArray;
  at(input: number, elapsed: Value): Signal;
}

/** Hermite cubics from the accepted values and slopes to the unknowns. */
export class CubicInputs implements Inputs {
  readonly values: LaneArray;
  readonly dispatched: LaneArray;
  /** The paper's z: every input's value at the step's end, then every slope. */
  readonly unknowns: LaneArray;
  private readonly slopes: LaneArray;
  /** The coefficients of the second and third power, over this step. */
  private readonly squares: LaneArray;
  private readonly cubes: LaneArray;
  /** Those of the last accepted cubics, about their end. */
  private readonly lastSquares: LaneArray;
  private readonly lastCubes: LaneArray;
  /** The length of the last accepted step; 0 while the start slope is free. */
  private readonly lastLength: Variable;
  private readonly inverseLength: Variable;

  constructor(
    private readonly lanes: Lanes,
    private readonly clock: Clock,
    readonly count: number,
  ) {
    this.values = lanes.array(count);
    this.slopes = lanes.array(count);
    this.squares = lanes.array(count);
    this.cubes = lanes.array(count);
    this.lastSquares = lanes.array(count);
    this.lastCubes = lanes.array(count);
    this.unknowns = lanes.array(2 * count);
    this.dispatched = lanes.array(2 * count);
    this.lastLength = lanes.variable();
    this.inverseLength = lanes.variable();
  }

  /** Goes on from consistent values, whose slopes are not known. */
  restart(): void {
    this.lastLength.set(0);
  }

  /** Begins an attempt at the clock's step. */
  begin(): void {
    const { lanes } = this;
    const length = this.clock.length.get();
    this.inverseLength.set(length.reciprocal());
    lanes.where(length.gt(this.lastLength.get().mul(STEP_RULE.extrapolationReach)), () => {
      this.forgetCurvature();
      lanes.where(this.isFree(), () => lanes.assign(this.slopes, () => 0));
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
    lanes.where(this.isFree(), () => {
      lanes.assign(slopes, (input) =>
        secantOf(input)
          .mul(2)
          .sub(unknowns.get(plus(count, input))),
      );
    });
    lanes.each(count, (input) => {
      const secant = secantOf(input);
      const atStart = secant.sub(slopes.get(input));
      const bend = unknowns.get(plus(count, input)).sub(secant).sub(atStart);
      this.squares.overwrite(input, atStart.sub(bend).mul(inverse));
      this.cubes.overwrite(input, bend.mul(inverse.mul(inverse)));
    });
  }

  at(input: number, elapsed: Value): Signal {
    const start = { value: this.values.get(input), slope: this.slopes.get(input) };
    if (elapsed.constant === 0) return start;
    if (!this.clock.isEnd(elapsed)) {
      return cubicAt(start, this.squares.get(input), this.cubes.get(input), elapsed);
    }
    return { value: this.unknowns.get(input), slope: this.unknowns.get(this.count + input) };
  }

  /** The estimated error of an input over the step, as the orchestrator's `couplingError` has it. */
  errorOf(input: Index): Value {
    const length = this.clock.length.get();
    const [value, slope] = [this.unknowns.get(input), this.unknowns.get(plus(this.count, input))];
    const departure = value
      .sub(length.mul(slope))
      .sub(this.values.get(input))
      .mul(1 / 4);
    const share = length.div(length.add(this.lastLength.get())).max(0.5);
    const miss = value.sub(this.extrapolated(input).value);
    return this.isFree().select(departure, miss.mul(share.mul(share).mul(1 / 16)));
  }

  accept(): void {
    const { count, unknowns } = this;
    const length = this.clock.length.get();
    this.lanes.each(count, (input) => {
      const cube = this.cubes.get(input);
      this.values.set(input, unknowns.get(input));
      this.slopes.set(input, unknowns.get(plus(count, input)));
      this.lastSquares.set(input, cube.mulAdd(length.mul(3), this.squares.get(input)));
      this.lastCubes.set(input, cube);
    });
    this.lastLength.set(length);
  }

  /** The lanes whose step follows on another, not on the start or a jump. */
  continuesCubics(): Mask {
    return this.isFree().not();
  }

  private isFree(): Mask {
    return this.lastLength.get().eq(0);
  }

  private extrapolated(input: Index): Signal {
    const start = { value: this.values.get(input), slope: this.slopes.get(input) };
    const [square, cube] = [this.lastSquares.get(input), this.lastCubes.get(input)];
    return cubicAt(start, square, cube, this.clock.length.get());
  }

  private guess(endOf: (input: Index) => Signal): void {
    this.lanes.each(this.count, (input) => {
      const { value, slope } = endOf(input);
      this.unknowns.set(input, value);
      this.unknowns.set(plus(this.count, input), slope);
    });
  }
}

/** A cubic and its derivative, by Horner's rule. */
export function cubicAt(start: Signal, square: Value, cube: Value, elapsed: Value): Signal {
  const inner = cube.mulAdd(elapsed, square);
  const middle = inner.mulAdd(elapsed, start.slope);
  return {
    value: middle.mulAdd(elapsed, start.value),
    slope: cube.mulAdd(elapsed, inner).mulAdd(elapsed, middle),
  };
}
