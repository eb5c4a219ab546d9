import type { Timeline } from './data.js';
import { Extremes } from './extremes.js';

/** The points that all columns share. A very wide run still gets `FEWEST_BUCKETS` each. */
const POINT_BUDGET = 400_000;
const FEWEST_BUCKETS = 256;
const MOST_BUCKETS = 16_384;

/** Consecutive rows. Of each column it keeps the two extremes, in the order in which they came. */
interface Bucket {
  readonly start: number;
  end: number;
  rows: number;
  readonly earlier: Float64Array;
  readonly later: Float64Array;
}

/** Adds a value that comes after all that the bucket holds. */
function extend({ earlier, later }: Bucket, column: number, value: number): void {
  if (!Number.isFinite(value)) return;
  const first = earlier[column];
  const second = later[column];
  if (!Number.isFinite(first)) {
    earlier[column] = value;
    later[column] = value;
  } else if (value > Math.max(first, second)) {
    earlier[column] = Math.min(first, second);
    later[column] = value;
  } else if (value < Math.min(first, second)) {
    earlier[column] = Math.max(first, second);
    later[column] = value;
  }
}

/**
 * Keeps every row while they are few, and then the extremes of ever longer intervals of time.
 * Empty intervals cost nothing, so a dense stretch keeps its detail beside a sparse one.
 */
export class TimelineCollector {
  private buckets: Bucket[] = [];
  private extremes: Extremes[] = [];
  private capacity = 0;
  private interval = 0;
  private rows = 0;

  add(time: number, values: Float64Array): void {
    if (this.rows++ === 0) {
      this.extremes = Array.from(values, () => new Extremes());
      const share = Math.floor(POINT_BUDGET / 2 / values.length);
      this.capacity = Math.min(MOST_BUCKETS, Math.max(FEWEST_BUCKETS, share));
    }
    for (let column = 0; column < values.length; column++) {
      this.extremes[column].add(values[column], time);
    }
    const last = this.buckets.at(-1);
    if (last && this.shareInterval(last.start, time)) {
      last.end = time;
      last.rows++;
      for (let column = 0; column < values.length; column++) extend(last, column, values[column]);
      return;
    }
    const [earlier, later] = [values.slice(), values.slice()];
    this.buckets.push({ start: time, end: time, rows: 1, earlier, later });
    // Until the first reduction a bucket is one point, not two.
    if (this.buckets.length > this.capacity * (this.interval > 0 ? 1 : 2)) this.coarsen();
  }

  /** `held` lists the columns that change only in jumps. */
  finish(names: readonly string[], held: readonly number[] = []): Timeline {
    const heldColumns = new Set(held);
    const points = <T>(first: (bucket: Bucket) => T, second: (bucket: Bucket) => T): T[] =>
      this.buckets.flatMap((each) => (each.rows > 1 ? [first(each), second(each)] : [first(each)]));
    const traces = names.map((name, column) => {
      const extremes = this.extremes[column] ?? new Extremes();
      const round = extremes.rounder();
      const values = points(
        (bucket) => round(bucket.earlier[column]),
        (bucket) => round(bucket.later[column]),
      );
      return { ...extremes.summary(name), values, held: heldColumns.has(column) };
    });
    const times = points(
      (bucket) => bucket.start,
      (bucket) => bucket.end,
    );
    return { rows: this.rows, interval: this.interval, times, traces };
  }

  private shareInterval(first: number, second: number): boolean {
    if (this.interval === 0) return false;
    const origin = this.buckets[0].start;
    return (
      Math.floor((first - origin) / this.interval) === Math.floor((second - origin) / this.interval)
    );
  }

  /** Doubles the interval until there is room again. A power of two keeps old buckets whole. */
  private coarsen(): void {
    if (this.interval === 0) {
      const span = this.buckets[this.buckets.length - 1].end - this.buckets[0].start;
      this.interval = Math.max(Number.MIN_VALUE, 2 ** (Math.floor(Math.log2(span)) - 52));
    }
    while (this.buckets.length > this.capacity) {
      this.interval *= 2;
      const merged: Bucket[] = [];
      for (const bucket of this.buckets) {
        const last = merged.at(-1);
        if (last && this.shareInterval(last.start, bucket.start)) absorb(last, bucket);
        else merged.push(bucket);
      }
      this.buckets = merged;
    }
  }
}

function absorb(bucket: Bucket, next: Bucket): void {
  bucket.end = next.end;
  bucket.rows += next.rows;
  for (let column = 0; column < next.earlier.length; column++) {
    extend(bucket, column, next.earlier[column]);
    extend(bucket, column, next.later[column]);
  }
}
