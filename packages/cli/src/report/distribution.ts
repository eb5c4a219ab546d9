import type { Bins, Distribution } from './data.js';
import { Extremes } from './extremes.js';

const BINS = 96;
/** Bins start this many bits below the first value, so that their numbers stay exact integers. */
const FINEST_BITS = 40;

/** A column's extremes, mean and exact histogram, in one pass and with no range known ahead. */
export class DistributionCollector {
  readonly extremes = new Extremes();
  private counts = new Float64Array(BINS);
  private count = 0;
  private mean = 0;
  /** A power of two, so that wider bins are unions of narrower ones. */
  private width = 0;
  /** `counts[0]` begins at `firstBin * width`. */
  private firstBin = 0;

  add(value: number, at: number): void {
    if (!this.extremes.add(value, at)) return;
    if (this.count++ === 0) {
      const finest = 2 ** (Math.floor(Math.log2(Math.abs(value))) - FINEST_BITS);
      this.width = Math.max(Number.MIN_VALUE, finest);
      this.firstBin = this.binOf(value);
    }
    this.mean += value / this.count - this.mean / this.count;
    const index = this.binOf(value) - this.firstBin;
    if (index >= 0 && index < BINS) {
      this.counts[index]++;
    } else {
      this.coverExtremes();
      this.counts[this.binOf(value) - this.firstBin]++;
    }
  }

  finish(name: string): Distribution {
    const mean = this.count > 0 ? this.mean : null;
    return { ...this.extremes.summary(name), mean, histogram: this.histogram() };
  }

  private binOf(value: number): number {
    const bin = Math.floor(value / this.width);
    // The quotient of a tiny negative value underflows to zero.
    return bin === 0 && value < 0 ? -1 : bin;
  }

  private coverExtremes(): void {
    const { counts, width, firstBin } = this;
    const { lowest, highest } = this.extremes;
    while (!(this.binOf(highest) - this.binOf(lowest) < BINS)) this.width *= 2;
    this.firstBin = this.binOf(lowest);
    this.counts = new Float64Array(BINS);
    counts.forEach((count, index) => {
      if (count > 0) this.counts[this.binOf((firstBin + index) * width) - this.firstBin] += count;
    });
  }

  private histogram(): Bins {
    const used = this.counts.findLastIndex((count) => count > 0) + 1;
    const counts = Array.from(this.counts.subarray(0, used));
    return { start: this.firstBin * this.width, width: this.width, counts };
  }
}
