/**
 * The slopes of a co-simulation FMU's outputs at the end of a macro-step, from the parabola through
 * the last three macro-steps' ends. Differences within a step would magnify replay noise, and would
 * see stairs where the FMU takes fixed steps inside.
 */
export class OutputSlopes {
  /** The FMU's own slopes after the step in hand, or NaN. */
  readonly offered: Float64Array;
  private readonly secants: Float64Array;
  private readonly earlierSecants: Float64Array;
  private readonly isTrusted: boolean[];
  private size = NaN;
  /** Infinite where there is no earlier step to go by. */
  private earlierSize = Infinity;

  constructor(count: number) {
    this.offered = new Float64Array(count).fill(NaN);
    this.secants = new Float64Array(count);
    this.earlierSecants = new Float64Array(count);
    this.isTrusted = Array<boolean>(count).fill(false);
  }

  estimate(size: number, before: Float64Array, after: Float64Array, slopes: Float64Array): void {
    this.size = size;
    for (let i = 0; i < slopes.length; i++) {
      this.secants[i] = (after[i] - before[i]) / size;
      const isOffered = this.isTrusted[i] && Number.isFinite(this.offered[i]);
      slopes[i] = isOffered ? this.offered[i] : this.secants[i] + this.bend(i);
    }
  }

  /**
   * The FMU's own slope serves in the next step if it has just agreed with the parabola. Some leave
   * out feed-through, or are always 0.
   */
  accept(): void {
    for (let i = 0; i < this.secants.length; i++) {
      const bend = this.bend(i);
      this.isTrusted[i] = Math.abs(this.offered[i] - this.secants[i] - bend) < Math.abs(bend) / 2;
      this.earlierSecants[i] = this.secants[i];
    }
    this.earlierSize = this.size;
  }

  /** How much an output has changed over the last step. */
  change(output: number): number {
    return this.secants[output] * this.size;
  }

  /** After a jump, earlier steps say nothing. */
  forget(): void {
    this.earlierSize = Infinity;
  }

  /** What the parabola adds to the secant. */
  private bend(i: number): number {
    return (
      ((this.secants[i] - this.earlierSecants[i]) * this.size) / (this.size + this.earlierSize)
    );
  }
}
