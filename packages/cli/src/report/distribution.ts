import type { Distribution } from './data.js';
import { Extremes } from './extremes.js';
import { Histogram } from './histogram.js';

/** A column's extremes, mean, variance and histogram, in one pass. */
export class DistributionCollector {
  readonly extremes = new Extremes();
  /** The sum of the squared distances from the mean, by Welford's update. */
  squares = 0;
  private readonly histogram: Histogram;
  private count = 0;
  private mean = 0;

  /** With `log`, the values are positive, and the bars have equal ratios. */
  constructor(
    bins: number,
    private readonly log = false,
  ) {
    this.histogram = new Histogram(bins);
  }

  add(value: number, at: number): void {
    if (!this.extremes.add(value, at)) return;
    const distance = value - this.mean;
    this.count++;
    this.mean += value / this.count - this.mean / this.count;
    this.squares += distance * (value - this.mean);
    this.histogram.add(this.log ? Math.log10(value) : value);
  }

  finish(name: string): Distribution {
    const { log } = this;
    const mean = this.count > 0 ? this.mean : null;
    const { edges, counts } = this.histogram.bars();
    const round = this.extremes.rounder();
    const histogram = { edges: edges.map((edge) => round(log ? 10 ** edge : edge) ?? 0), counts };
    return { ...this.extremes.summary(name), mean, log, histogram };
  }
}
