import type { Metric, Model, Settings } from '@couplet/model';

/** What is the same for every case of a sweep. It survives `structuredClone`. */
export interface Job {
  readonly model: Model;
  readonly settings: Settings;
  /** The parameters that differ from case to case. */
  readonly varied: readonly string[];
  /** Every state and output, in the order of a run's columns. */
  readonly columns: readonly string[];
  readonly metrics: readonly Metric[];
}
