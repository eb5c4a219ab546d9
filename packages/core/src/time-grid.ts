import type { TimeSpan } from './options.js';

/** Times closer than this share of a step count as one, so that rounding leaves no sliver. */
export const SNAP = 1e-6;

/** `anchor + count × step`, free of drift, and rounded as people write it: 7 × 0.01 is 0.07. */
export function gridTime(anchor: number, step: number, count: number): number {
  const perUnit = Math.round(1 / step);
  if (1 / perUnit !== step) return anchor + count * step;
  const anchorCount = Math.round(anchor * perUnit);
  const anchorIsOnGrid = anchorCount / perUnit === anchor && Number.isSafeInteger(anchorCount);
  return anchorIsOnGrid ? (anchorCount + count) / perUnit : anchor + count / perUnit;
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
