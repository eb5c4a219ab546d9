import type { CoSimulationOptions, TimeSpan } from '../contracts/options.js';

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

export function timeOnGrid({ anchor, first, perUnit }: CountingGrid, count: number): number {
  return anchor + (first + count) / perUnit;
}

/** The times of rows of results. The last is the stop time. */
export interface OutputGrid {
  readonly count: number;
  /** The step of an even grid, and else the least distance between two rows. */
  readonly spacing: number;
  at(index: number): number;
}

/** Times `outputStep` apart from the start. The last is the stop time, even if it comes sooner. */
export function outputGrid({ start, stop }: TimeSpan, outputStep: number): OutputGrid {
  const intervals = Math.max(1, Math.ceil((stop - start) / outputStep - SNAP));
  const grid = countingGrid(start, outputStep);
  return {
    count: intervals + 1,
    spacing: outputStep,
    at: (index) => (index >= intervals ? stop : timeOnGrid(grid, index)),
  };
}

/** The settings that decide when rows are due. */
export type RowSettings = Pick<CoSimulationOptions, 'time' | 'outputStep' | 'outputTimes'>;

/** The times of a run's rows. Undefined if there is a row for each macro-step instead. */
export function rowTimes({ time, outputStep, outputTimes }: RowSettings): OutputGrid | undefined {
  if (!outputTimes) return outputStep === undefined ? undefined : outputGrid(time, outputStep);
  const times = outputTimes.at(-1) === time.stop ? outputTimes : [...outputTimes, time.stop];
  let spacing = time.stop - time.start;
  for (let row = 1; row < times.length; row++) {
    spacing = Math.min(spacing, times[row] - times[row - 1]);
  }
  return { count: times.length, spacing, at: (index) => times[index] };
}

/** Why a run cannot have rows at its `outputTimes`, if it cannot. */
export function outputTimesProblem(settings: RowSettings): string | undefined {
  const { time, outputStep, outputTimes } = settings;
  if (!outputTimes) return undefined;
  if (outputStep !== undefined) return 'Give an output step or output times, not both.';
  let previous = -Infinity;
  for (const due of outputTimes) {
    if (!(due >= time.start && due <= time.stop)) {
      return `The output time ${due} is outside the run, from ${time.start} to ${time.stop}.`;
    }
    if (due <= previous) return `The output times must rise, but ${due} follows ${previous}.`;
    previous = due;
  }
  return undefined;
}
