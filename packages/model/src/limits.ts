import type { TimeSpan } from '@couplet/core';

const MEBIBYTE = 2 ** 20;

/** What input may hold at most. `docs/model-file.md` states each of these. */
export const LIMITS = {
  /** Also the characters of a model once its YAML aliases are written out. */
  modelBytes: 16 * MEBIBYTE,
  /** Just below the longest string that Node holds. */
  csvBytes: 500 * MEBIBYTE,
  /** Words, marks and runs of spaces. The parser holds an object for each. */
  yamlTokens: 4_000_000,
  /** Mappings and lists within one another. */
  nesting: 32,
  systems: 20_000,
  size: 100_000,
  /** The entries that all repeats make together. */
  repeats: 500_000,
  /** The numbers, names and marks of all repeated formulas and sums, written out. */
  repeatedTokens: 5_000_000,
  events: 20_000,
  lookups: 1000,
  /** Of all lookups together. */
  lookupValues: 1_000_000,
  /** Operations within one another, once the `define` entries of a formula are written out. */
  formulaDepth: 10_000,
  /** Macro-steps of full size, and rows of an output grid. */
  steps: 1e9,
} as const;

/** A size for a message. */
export function inMebibytes(bytes: number): string {
  return `${bytes / MEBIBYTE} MiB`;
}

/** Why a time span cannot be run, if it cannot. */
export function timeProblem({ start, stop, step }: TimeSpan): string | undefined {
  if (!(stop > start)) return `The stop time, ${stop}, must be after the start time, ${start}.`;
  const largestTime = Math.max(Math.abs(start), Math.abs(stop));
  if (largestTime + step / 4 === largestTime || (stop - start) / step > LIMITS.steps) {
    return (
      `A step of ${step} is too small for the time from ${start} to ${stop}. The limit is ` +
      `${LIMITS.steps.toExponential()} steps, each larger than the rounding of the time.`
    );
  }
  return undefined;
}
