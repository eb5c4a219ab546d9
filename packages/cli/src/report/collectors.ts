import type { AcceptedStep } from '@couplet/core';
import type { RunData } from './data.js';

/** What the head of a report says of the work. */
export interface Outcome {
  /** Settings and counts by label, in the order in which they are shown. */
  readonly facts: Readonly<Record<string, string | number>>;
  /** Why the work did not finish. */
  readonly failure?: string | undefined;
  readonly warnings?: readonly string[];
}

/** What a run's report shows beside its rows and steps. */
export interface RunOutcome
  extends Outcome, Partial<Pick<RunData, 'parameters' | 'metrics' | 'diagram'>> {
  /** The names of a row's values. */
  readonly columns: readonly string[];
  /** The indices of the columns that change only in jumps. */
  readonly held?: readonly number[];
}

/** Collects a run's rows and steps, which come in order of time, in bounded memory. */
export interface RunReport {
  /** `values` may be reused after the call. */
  addRow(time: number, values: Float64Array): void;
  addStep(step: Omit<AcceptedStep, 'sample'>): void;
  /** An earlier file is replaced only by a whole new one. */
  write(path: string, outcome: RunOutcome): Promise<void>;
}

/** What is known of a sweep before it runs. */
export interface SweepOutline {
  readonly title: string;
  readonly cases: number;
  /** The names of the varied parameters. */
  readonly parameters: readonly string[];
  /** The names of the final values, then of the metrics. */
  readonly results: readonly string[];
  /** How many of `results`, at its end, are metrics. The page opens on the first of them. */
  readonly metrics?: number;
  /** The varied parameters of `count` cases from case `first`, case after case. */
  parametersOf(first: number, count: number): Float64Array;
}

/** Consecutive finished cases, as a column for each name of the plan. */
export interface CaseColumns {
  /** The number of the first case. */
  readonly first: number;
  /** `ok`, or the reason why the case failed. A failed case's results are not read. */
  readonly status: ArrayLike<string>;
  readonly parameters: readonly ArrayLike<number>[];
  readonly results: readonly ArrayLike<number>[];
}

/** Collects a sweep's cases, each once and in any order, in bounded memory. */
export interface SweepReport {
  add(cases: CaseColumns): void;
  /** An earlier file is replaced only by a whole new one. */
  write(path: string, outcome: Outcome): Promise<void>;
}
