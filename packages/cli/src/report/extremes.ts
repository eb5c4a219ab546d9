import type { Summary } from './data.js';

/** Significant digits that a plotted value keeps, beyond those that its whole column shares. */
const PLOTTED_DIGITS = 6;

/** A column's smallest and largest finite value, and where each first occurs. */
export class Extremes {
  lowest = Infinity;
  highest = -Infinity;
  private lowestAt = 0;
  private highestAt = 0;
  private nonFinite = 0;

  /** Returns whether the value is finite. */
  add(value: number, at: number): boolean {
    if (!Number.isFinite(value)) {
      this.nonFinite++;
      return false;
    }
    if (value < this.lowest || (value === this.lowest && at < this.lowestAt)) {
      this.lowest = value;
      this.lowestAt = at;
    }
    if (value > this.highest || (value === this.highest && at < this.highestAt)) {
      this.highest = value;
      this.highestAt = at;
    }
    return true;
  }

  summary(name: string): Summary {
    if (this.lowest > this.highest) return { name, nonFinite: this.nonFinite };
    return {
      name,
      lowest: { value: this.lowest, at: this.lowestAt },
      highest: { value: this.highest, at: this.highestAt },
      nonFinite: this.nonFinite,
    };
  }

  /** Drops the digits of this column's values that no plot can show, which halves the page. */
  rounder(): (value: number) => number | null {
    const size = Math.max(Math.abs(this.lowest), Math.abs(this.highest));
    const shared = Math.ceil(Math.log10(size / (this.highest - this.lowest)));
    const digits = Math.min(17, PLOTTED_DIGITS + (shared > 0 ? shared : 0));
    return (value) => (Number.isFinite(value) ? Number(value.toPrecision(digits)) : null);
  }
}
