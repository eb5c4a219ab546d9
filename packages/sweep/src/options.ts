import type { Overrides, WorkerOptions } from '@couplet/engine';
import type { CaseStatus, Doubt } from '@couplet/kernel/internal/record';
import type { Cases } from './cases/cases.js';
import type { BACKENDS } from './choices.js';
import type { ResultColumns } from './run/table.js';
import type { FailedCase } from './run/tally.js';

/** The name of a back end. */
export type Backend = (typeof BACKENDS)[number];

/** What to sweep, where it runs, and where its results go. */
export interface SweepOptions extends Overrides, WorkerOptions {
  readonly cases: Cases;
  /** Further columns, each as `NAME=max(system.output)`, or `min`, `mean`, `rms` or `integral`. */
  readonly metrics?: readonly string[];
  /** Default: `auto`, which is always float64. One asked for by name is never swapped. */
  readonly backend?: Backend | 'auto';
  /** Runs a case whose coupling fails in the kernel again, on the orchestrator. Default: true. */
  readonly rerun?: boolean;
  /** Default: all cores. */
  readonly threads?: number;
  /** A `redis://` or `rediss://` address. The cases then run on the workers of that queue. */
  readonly queue?: string;
  /** A `.csv` or `.parquet` file. An earlier one stays until the sweep has finished. */
  readonly out?: string;
  /** Goes on with the sweep that was writing `out`. */
  readonly resume?: boolean;
  /**
   * Ends the sweep with the status `interrupted`, so that it can be resumed. While modules or FMUs
   * are still being opened, the call throws the signal's reason instead.
   */
  readonly signal?: AbortSignal;
  /** Told what the results will be, before the first of them. */
  onPlan?(plan: SweepPlan): void | Promise<void>;
  /** Gets all rows in order, those from before a resume too. The sweep waits for its promise. */
  onResults?(results: ResultColumns): void | Promise<void>;
  /** Told how many cases are finished, at the start and after each chunk. */
  onProgress?(finished: number, cases: number): void;
  /** Told each warning once, as it arises. */
  onWarning?(message: string): void;
}

/** A sweep that is about to run. */
export interface SweepPlan {
  readonly cases: number;
  /** The names of the varied parameters. */
  readonly parameters: readonly string[];
  /** The names of the states and outputs. */
  readonly signals: readonly string[];
  /** The names of the metrics, after `end_time` where an event may end a case. */
  readonly metrics: readonly string[];
  /** 1, or with `outputStep` the times of a trajectory. */
  readonly rowsPerCase: number;
  /** The varied parameters of `count` cases from case `first` on, case after case. */
  parametersOf(first: number, count: number): Float64Array;
}

/** How a sweep went. Counts include the cases from before a resume. */
export interface SweepSummary {
  /** `failed` if any case failed. */
  readonly status: 'ok' | 'failed' | 'interrupted';
  readonly cases: number;
  /** Less than `cases` only if the sweep was interrupted. */
  readonly finished: number;
  readonly failed: number;
  /** The cases that were finished before this call. */
  readonly resumed: number;
  readonly backend: Backend;
  /** Whether the whole co-simulation ran as one kernel. */
  readonly fused: boolean;
  /** Why it did not. */
  readonly unfusedReason?: string;
  /** The device of the `gpu` back end. */
  readonly adapter?: string;
  /** The threads that took part, on this machine or on the queue's workers. */
  readonly threads: number;
  /** Wall-clock time of this call. */
  readonly seconds: number;
  /** How many cases ended in each status that occurred. */
  readonly statuses: Readonly<Partial<Record<CaseStatus, number>>>;
  /** The first five failed cases, with their varied parameters. */
  readonly failures: readonly (FailedCase & { parameters: Readonly<Record<string, number>> })[];
  /** Macro-steps and integrations, over all cases. */
  readonly steps: number;
  readonly integrations: number;
  /** The cases whose results may be inaccurate. */
  readonly doubtful: number;
  /** How many cases have each doubt that occurred. */
  readonly doubts: Readonly<Partial<Record<Doubt, number>>>;
  /** The cases that failed in the kernel and were run again, whatever came of that. */
  readonly rerun: number;
  /** What the back end has to say. */
  readonly notes: readonly string[];
  /** Whatever may have lowered the accuracy, or needs attention. */
  readonly warnings: readonly string[];
}

/** How a worker serves a queue. `timeout`, if given, replaces that of every sweep. */
export interface QueueWorkerOptions extends WorkerOptions {
  /** A `redis://` or `rediss://` address. */
  readonly queue: string;
  /** Default: all cores. */
  readonly threads?: number;
  /** Also takes sweeps with FMUs, modules or outside solvers, which run with this user's rights. */
  readonly allowCode?: boolean;
  /** Ends the worker. Its chunks go to others. */
  readonly signal?: AbortSignal;
  /** Told of sweeps joined, left and refused, and of the connection. */
  onLog?(message: string): void;
}
