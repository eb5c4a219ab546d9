import type { TimeSpan } from '../contracts/options.js';

/** Times closer than this share of a step count as one, so that rounding leaves no sliver. */
export const SNAP = 1e-6;

/** Evenly spaced times, of which number k is anchor + (first + k) / perUnit. */
export interface CountingGrid {
  readonly anchor: number;
  readonly first: number;
  readonly perUnit: number;
}

/** Times `step` apart from `start`, free of drift, and rounded as people write them: 0.07. */
export function countingGrid(start: number, step: number): CountingGrid {
  const whole = Math.round(1 / step);
  const perUnit = 1 / whole === step ? whole : 1 / step;
  const first = Math.round(start * perUnit);
  const startsOnGrid = first / perUnit === start && Number.isSafeInteger(first);
  return startsOnGrid ? { anchor: 0, first, perUnit } : { anchor: start, first: 0, perUnit };
}

export function gridTime(start: number, step: number, count: number): number {
  const { anchor, first, perUnit } = countingGrid(start, step);
  return anchor + (first + count) / perUnit;
}

/** The times of rows of results. */
export interface OutputGrid {
  readonly count: number;
  at(index: number): number;
}

/** Times `outputStep` apart from the start. The last is the stop time, even if it comes sooner. */
export function outputGrid({ start, stop }: TimeSpan, outputStep: number): OutputGrid {
  const intervals = Math.max(1, Math.ceil((stop - start) / outputStep - SNAP));
  return {
    count: intervals + 1,
    at: (index) => (index >= intervals ? stop : gridTime(start, outputStep, index)),
  };
}
