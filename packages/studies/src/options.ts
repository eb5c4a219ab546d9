import type { ParameterRange, SweepOptions, SweepSummary } from '@couplet/sweep';

/** What every study takes: the settings of a sweep, and a seed. */
export interface StudyOptions extends Omit<
  SweepOptions,
  | 'cases'
  | 'metrics'
  | 'outputStep'
  | 'outputTimes'
  | 'queue'
  | 'resume'
  | 'out'
  | 'signal'
  | 'onPlan'
  | 'onResults'
  | 'onProgress'
> {
  /** A whole number. The same seed gives the same result on any number of threads. Default: 0. */
  readonly seed?: number;
  /**
   * Ends the study with the status `interrupted`, and its answer so far. Before there is any, the
   * call throws the signal's reason instead.
   */
  readonly signal?: AbortSignal;
}

/** What a fit and an optimisation both take. */
export interface SearchOptions extends StudyOptions {
  /** The unknowns, and their bounds. */
  readonly over: readonly ParameterRange[];
  /** Told how many cases have run, and the best cost so far. */
  onProgress?(cases: number, cost: number | undefined): void;
}

/** How a study went. Its counts are those of a sweep of all the cases that it ran. */
export interface StudySummary extends Omit<SweepSummary, 'status'> {
  /** `failed` if the study has no answer, or one that cannot be trusted. */
  readonly status: 'ok' | 'failed' | 'interrupted';
  /** Why it failed. */
  readonly problem?: string;
  readonly seed: number;
}

/** The value that a search has found for an unknown. */
export interface FoundParameter {
  readonly value: number;
  /** Present if the value is at one of its bounds. */
  readonly atBound?: 'lower' | 'upper';
}
