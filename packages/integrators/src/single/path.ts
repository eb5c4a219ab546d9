import type { Stepper } from './stepper.js';

/**
 * The steps of one integration: enough to replay them, and to take any of them again for dense
 * output. They are kept as offsets from the start, which stay fine however large the time is.
 */
export class Path {
  start = NaN;
  end = NaN;
  /** The number of steps taken. */
  count = 0;
  /** Step i runs from entry i to entry i + 1. */
  private offsets = new Float64Array(8);
  private readonly initial: Float64Array;
  private retracer: Stepper | undefined;
  /** The step that `retracer` holds, or -1. */
  private retraced = -1;

  constructor(
    size: number,
    private readonly createStepper: () => Stepper,
  ) {
    this.initial = new Float64Array(size);
  }

  get length(): number {
    return this.end - this.start;
  }

  /** The offset at which the next step begins. */
  get reached(): number {
    return this.offsets[this.count];
  }

  /** The offset at which the next step ended last time, until that is written over. */
  get formerNext(): number {
    return this.offsets[this.count + 1];
  }

  begin(start: number, end: number, initial: ArrayLike<number>): void {
    this.start = start;
    this.end = end;
    this.count = 0;
    this.retraced = -1;
    this.initial.set(initial);
  }

  timeAt(offset: number): number {
    return offset === this.length ? this.end : Math.min(this.start + offset, this.end);
  }

  /** Has the stepper try the step between two offsets. */
  attempt(stepper: Stepper, from: number, to: number): void {
    stepper.attempt(this.timeAt(from), to - from, this.timeAt(to));
  }

  /** Adds a step that ends at this offset. */
  extend(offset: number): void {
    if (++this.count === this.offsets.length) {
      const longer = new Float64Array(2 * this.count);
      longer.set(this.offsets);
      this.offsets = longer;
    }
    this.offsets[this.count] = offset;
  }

  /** The state at an offset up to `reached`. `holder` is a stepper that holds the last step. */
  sample(offset: number, state: Float64Array, holder: Stepper | undefined): void {
    if (offset <= 0) return state.set(this.initial);
    const { offsets } = this;
    const isAtHand = holder && offset >= offsets[this.count - 1];
    const stepper = isAtHand ? holder : this.retrace(offset);
    const step = isAtHand ? this.count - 1 : this.retraced;
    stepper.interpolate((offset - offsets[step]) / (offsets[step + 1] - offsets[step]), state);
  }

  private retrace(offset: number): Stepper {
    const { offsets } = this;
    const stepper = (this.retracer ??= this.createStepper());
    if (this.retraced >= 0 && offset < offsets[this.retraced]) this.retraced = -1;
    while (offset > offsets[this.retraced + 1]) {
      if (this.retraced < 0) stepper.reset(this.initial);
      else stepper.advance();
      this.retraced++;
      this.attempt(stepper, offsets[this.retraced], offsets[this.retraced + 1]);
    }
    return stepper;
  }
}
