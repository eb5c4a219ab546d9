import type { FoundParameter, SearchOptions, StudySummary } from '../options.js';

/**
 * What to optimise. A metric is written as `max(body.x)`, as `NAME=max(body.x)`, as the name of one
 * in `metrics` or in the model, or as a signal for its final value.
 */
export interface OptimizeOptions extends SearchOptions {
  /** Give one of these two metrics. */
  readonly minimize?: string;
  readonly maximize?: string;
  /** Each as `METRIC <= NUMBER`, or with `>=`, `<` or `>`. */
  readonly require?: readonly string[];
  /** Further metrics, to name above or only to report. */
  readonly metrics?: readonly string[];
  /** The cases of the first generation. Default: by the number of unknowns. */
  readonly population?: number;
  /** The most generations. Default: 200 for each unknown. */
  readonly generations?: number;
  /** A `.csv` or `.parquet` file for every case that is tried, as of a sweep. */
  readonly out?: string;
}

/** A constraint, and how the best design stands to it. */
export interface Requirement {
  readonly metric: string;
  readonly relation: '<=' | '>=' | '<' | '>';
  readonly limit: number;
  readonly value: number;
  readonly met: boolean;
}

/** What is best. If nothing is feasible the status is `failed`, and this is the design that came nearest. */
export interface OptimizeSummary extends StudySummary {
  readonly goal: 'minimize' | 'maximize';
  /** The metric that was optimised. */
  readonly objective: string;
  /** Its value, with its own sign also where it was maximised. Null if no case had one. */
  readonly cost: number | null;
  readonly parameters: Readonly<Record<string, FoundParameter>>;
  readonly requirements: readonly Requirement[];
  /** Every metric of the best design. One without a value is null. */
  readonly metrics: Readonly<Record<string, number | null>>;
  /** The metrics that the model lacks, as a run or a sweep takes them. They name the columns of `out`. */
  readonly metricDefinitions: readonly string[];
  readonly feasible: boolean;
  readonly converged: boolean;
  readonly generations: number;
  /** The best feasible cost each time that a generation improved it, and the cases run by then. */
  readonly history: readonly { readonly cases: number; readonly cost: number }[];
}
