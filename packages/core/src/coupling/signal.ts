import { COEFFICIENTS } from './hermite.js';
import { dispatch, dispatchSlope, type Wire } from './wiring.js';

/**
 * One input over the macro-step in hand. Its numbers are fields, not entries of vectors, because V8
 * reaches a field in a third of the instructions.
 */
export class Signal {
  /** The accepted value and slope, at the step's start. */
  value = 0;
  slope = 0;
  /** Whether the start slope is free, as it is after a jump. The cubic is then a parabola. */
  isFree = true;
  /** Its two unknowns, and by how much they exceeded what the source gave in the last integration. */
  endValue = 0;
  endSlope = 0;
  valueGap = 0;
  slopeGap = 0;
  /** Whether it lies outside the stage in hand, so that it is not solved for. */
  isGiven = false;
  /** The largest distance from its source within the solved step, once that is measured. */
  error = 0;
  /** The coefficients of the higher powers, and those of the last accepted cubic about its end. */
  private linear = 0;
  private square = 0;
  private cube = 0;
  private lastSquare = 0;
  private lastCube = 0;

  constructor(
    readonly wire: Wire,
    /** Its number among all inputs. */
    readonly input: number,
  ) {}

  /** Sets its unknowns, unless they are given. */
  aim(endValue: number, endSlope: number): void {
    if (this.isGiven) return;
    this.endValue = endValue;
    this.endSlope = endSlope;
  }

  /** Aims where the source ended in the last integration. Returns whether that is elsewhere. */
  closeGaps(): boolean {
    this.aim(this.endValue - this.valueGap, this.endSlope - this.slopeGap);
    return this.valueGap !== 0 || this.slopeGap !== 0;
  }

  /** Writes the Hermite cubic that ends at its unknowns, over a step of this length. */
  fit(cubics: Float64Array, length: number): void {
    const { value, endSlope, isFree } = this;
    const secant = (this.endValue - value) / length;
    const startSlope = isFree ? 2 * secant - endSlope : this.slope;
    const bend = isFree ? 0 : startSlope + endSlope - 2 * secant;
    this.linear = startSlope;
    this.square = (secant - startSlope - bend) / length;
    this.cube = bend / (length * length);
    const first = COEFFICIENTS * this.input;
    cubics[first] = value;
    cubics[first + 1] = startSlope;
    cubics[first + 2] = this.square;
    cubics[first + 3] = this.cube;
  }

  compare(outputs: Float64Array, outputSlopes: Float64Array): void {
    this.valueGap = this.endValue - dispatch(this.wire, outputs);
    this.slopeGap = this.endSlope - dispatchSlope(this.wire, outputSlopes);
  }

  /** Its cubic, at a time since the step's start. */
  at(elapsed: number): number {
    return this.value + elapsed * (this.linear + elapsed * (this.square + elapsed * this.cube));
  }

  /** The last accepted cubic, continued to a time since the step's start. */
  continuedValue(elapsed: number): number {
    const curvature = this.lastSquare + elapsed * this.lastCube;
    return this.value + elapsed * (this.slope + elapsed * curvature);
  }

  continuedSlope(elapsed: number): number {
    return this.slope + elapsed * (2 * this.lastSquare + 3 * elapsed * this.lastCube);
  }

  /** The next cubic leaves where this one ends, which makes them C¹. */
  accept(length: number): void {
    this.value = this.endValue;
    this.slope = this.endSlope;
    this.isFree = false;
    this.lastSquare = this.square + 3 * length * this.cube;
    this.lastCube = this.cube;
  }
}
