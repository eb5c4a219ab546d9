/**
 * The slope of a co-simulation FMU's output at the end of a macro-step, from the parabola through
 * the last three macro-steps' ends. Differences over a small part of a step would magnify replay
 * noise.
 */
export class OutputSlope {
  /** The FMU's own slope after the step in hand, or NaN. */
  offered = NaN;
  private isTrusted = false;
  private startValue = 0;
  private endValue = 0;
  private size = NaN;
  private secant = 0;
  private earlierSecant = 0;
  private halfSecant = NaN;
  /** Infinite where there is no earlier step to go by. */
  private earlierSize = Infinity;

  /** How much the output has changed over the last step. */
  get change(): number {
    return this.secant * this.size;
  }

  /** At the start and after a jump, earlier steps say nothing. */
  restart(value: number): void {
    this.startValue = value;
    this.halfSecant = NaN;
    this.earlierSize = Infinity;
  }

  /** Whether the step in hand is the first since the start or a jump. */
  get isFirst(): boolean {
    return this.earlierSize === Infinity;
  }

  /** In a first step, the value at its middle stands in for the end of an earlier one. */
  noteMiddle(halfSize: number, value: number): void {
    this.halfSecant = (value - this.startValue) / halfSize;
  }

  estimate(size: number, endValue: number): number {
    this.size = size;
    this.endValue = endValue;
    this.secant = (endValue - this.startValue) / size;
    return this.isTrusted && Number.isFinite(this.offered)
      ? this.offered
      : this.secant + this.bend();
  }

  /**
   * The FMU's own slope serves in the next step if it has just agreed with the parabola. Some leave
   * out feed-through, or are always 0.
   */
  accept(): void {
    const bend = this.bend();
    this.isTrusted = Math.abs(this.offered - this.secant - bend) < Math.abs(bend) / 2;
    this.earlierSecant = this.secant;
    this.earlierSize = this.size;
    this.startValue = this.endValue;
  }

  /** What the parabola adds to the secant. */
  private bend(): number {
    if (this.isFirst) return 2 * (this.secant - this.halfSecant) || 0;
    return ((this.secant - this.earlierSecant) * this.size) / (this.size + this.earlierSize);
  }
}
