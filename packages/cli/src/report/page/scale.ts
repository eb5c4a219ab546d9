import type { Axis, Values } from '../data.js';

export type Range = [number, number];

/**
 * Maps values to positions of moderate size. uPlot gets only positions, since it draws no axis
 * for values such as 1e-20 or 1e20.
 */
export interface Scale {
  to(value: number): number;
  from(position: number): number;
  /** Round positions within a range, about `count` of them. */
  ticks(range: Range, count: number): number[];
}

function roundValues([low, high]: Range, count: number, leastStep = 0): number[] {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const factor = [1, 2, 5].find((each) => each * decade >= rough) ?? 10;
  const step = Math.max(leastStep, factor * decade);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** For whole numbers. */
export const COUNT_SCALE: Scale = {
  to: Number,
  from: Number,
  ticks: (range, count) => roundValues(range, count, 1),
};

export const LOG_SCALE: Scale = {
  to: Math.log10,
  from: (position) => 10 ** position,
  ticks([low, high], count) {
    if (high - low < 1) return roundValues([10 ** low, 10 ** high], count).map(Math.log10);
    if ((high - low) * 2.5 > count) return roundValues([low, high], count, 1);
    return roundValues([Math.floor(low), high], Infinity, 1)
      .flatMap((decade) => [1, 2, 5].map((factor) => decade + Math.log10(factor)))
      .filter((position) => position >= low && position <= high);
  },
};

export function linearScale([lowest, highest]: Range): Scale {
  const size = Math.max(Math.abs(lowest), Math.abs(highest));
  const unit = size > 0 ? 10 ** Math.max(-300, Math.floor(Math.log10(size))) : 1;
  return { to: (value) => value / unit, from: (position) => position * unit, ticks: roundValues };
}

export function scaleOf({ log, centres }: Axis): Scale {
  return log ? LOG_SCALE : linearScale(extent(centres));
}

/** The range of the values that are there, or [0, 0]. */
export function extent(...columns: Readonly<Values>[]): Range {
  let [lowest, highest] = [Infinity, -Infinity];
  for (const values of columns) {
    for (const value of values) {
      if (value === null || value === undefined) continue;
      lowest = Math.min(lowest, value);
      highest = Math.max(highest, value);
    }
  }
  return lowest > highest ? [0, 0] : [lowest, highest];
}

/** Widens a range of positions by a share of itself, and opens one that is a point. */
export function padded([low, high]: Range, share: number): Range {
  const size = Math.max(Math.abs(low), Math.abs(high));
  const margin = high - low > size * 1e-12 ? (high - low) * share : size * 0.1 || 1;
  return [low - margin, high + margin];
}

/** The positions between an axis's bins, with both ends. */
export function edgesOf(axis: Axis, scale: Scale): number[] {
  const centres = axis.centres.map(scale.to);
  if (centres.length === 1) return padded([centres[0], centres[0]], 0);
  const inner = centres.slice(1).map((centre, index) => (centre + centres[index]) / 2);
  const last = centres.length - 1;
  return [2 * centres[0] - inner[0], ...inner, 2 * centres[last] - inner[last - 1]];
}

/** The bin that holds a position, or -1. */
export function binAt(edges: readonly number[], position: number): number {
  return Math.max(-1, edges.findIndex((edge) => edge > position) - 1);
}
