import type { Bars } from './data.js';

/** Bins start this many bits below the first value, so that their numbers stay exact integers. */
const FINEST_BITS = 40;
const FEWEST_BARS = 10;
const MOST_BARS = 64;

/** Bin `i` counts the values from `start + i * width` up to the next bin. */
export interface Bins {
  readonly start: number;
  readonly width: number;
  readonly counts: number[];
}

/** Exact counts of finite values in fine bins, in one pass and with no range known ahead. */
export class Histogram {
  private counts: Float64Array;
  /** A power of two, so that wider bins are unions of narrower ones. 0 before the first value. */
  private width = 0;
  /** `counts[0]` begins at `firstBin * width`. */
  private firstBin = 0;
  private lowest = Infinity;
  private highest = -Infinity;

  constructor(private readonly capacity: number) {
    this.counts = new Float64Array(capacity);
  }

  add(value: number): void {
    if (value < this.lowest) this.lowest = value;
    if (value > this.highest) this.highest = value;
    if (this.width === 0) {
      const finest = 2 ** (Math.floor(Math.log2(Math.abs(value))) - FINEST_BITS);
      this.width = Math.max(Number.MIN_VALUE, finest);
      this.firstBin = this.binOf(value);
    }
    const index = this.binOf(value) - this.firstBin;
    if (!(index >= 0 && index < this.capacity)) this.coverExtremes();
    this.counts[this.binOf(value) - this.firstBin]++;
  }

  /** The bins from the lowest value to the highest. */
  bins(): Bins {
    const first = this.counts.findIndex((count) => count > 0);
    const last = this.counts.findLastIndex((count) => count > 0);
    const counts = Array.from(this.counts.subarray(Math.max(first, 0), last + 1));
    return { start: (this.firstBin + first) * this.width, width: this.width, counts };
  }

  /**
   * The bars to draw. Equal bars over evenly spaced values would hold now one value and now two,
   * which looks like a comb. So such values get a bar each, and others get few enough bars.
   */
  bars(): Bars {
    const { lowest, highest } = this;
    const { start, width, counts } = this.bins();
    if (counts.length === 0) return { edges: [0, 1], counts: [0] };
    if (counts.length === 1) return { edges: [lowest, highest], counts };
    const levels = levelsOf(counts);
    if (isEvenlySpaced(levels)) {
      const spacing = highest / (levels.length - 1) - lowest / (levels.length - 1);
      return {
        edges: Array.from(
          { length: levels.length + 1 },
          (_, bar) => lowest + (bar - 0.5) * spacing,
        ),
        counts: levels.map(({ count }) => count),
      };
    }
    const occupied = counts.filter((count) => count > 0).length;
    const wanted = Math.max(FEWEST_BARS, Math.min(MOST_BARS, Math.round(Math.sqrt(occupied))));
    const bars = Math.min(wanted, counts.length);
    const cuts = Array.from({ length: bars + 1 }, (_, bar) =>
      Math.round((bar * counts.length) / bars),
    );
    return {
      edges: [lowest, ...cuts.slice(1, -1).map((cut) => start + cut * width), highest],
      counts: cuts.slice(1).map((cut, bar) => counts.slice(cuts[bar], cut).reduce((a, b) => a + b)),
    };
  }

  private binOf(value: number): number {
    const bin = Math.floor(value / this.width);
    // The quotient of a tiny negative value underflows to zero.
    return bin === 0 && value < 0 ? -1 : bin;
  }

  private coverExtremes(): void {
    const { counts, width, firstBin, lowest, highest, capacity } = this;
    const needed = (): number => this.binOf(highest) - this.binOf(lowest) + 1;
    while (!(needed() <= capacity)) this.width *= 2;
    // With room on both sides, values that only rise or only fall seldom move the bins.
    this.firstBin = this.binOf(lowest) - Math.floor((capacity - needed()) / 2);
    this.counts = new Float64Array(capacity);
    counts.forEach((count, index) => {
      if (count > 0) this.counts[this.binOf((firstBin + index) * width) - this.firstBin] += count;
    });
  }
}

/** Neighbouring bins that are not empty. Rounding may spread one value over two. */
interface Level {
  readonly first: number;
  last: number;
  count: number;
}

function levelsOf(counts: readonly number[]): Level[] {
  const levels: Level[] = [];
  counts.forEach((count, bin) => {
    if (count === 0) return;
    if (levels.at(-1)?.last !== bin - 1) levels.push({ first: bin, last: bin, count: 0 });
    const level = levels[levels.length - 1];
    level.last = bin;
    level.count += count;
  });
  return levels;
}

function isEvenlySpaced(levels: readonly Level[]): boolean {
  if (levels.length < 3) return false;
  const spacing = levels[levels.length - 1].last / (levels.length - 1);
  return levels.every(
    ({ first, last }, index) => last - first < 2 && Math.abs(first - index * spacing) < 2.5,
  );
}
