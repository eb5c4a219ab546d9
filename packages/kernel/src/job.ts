import type { Model, Settings } from '@couplet/model';

/** The ways to reduce a column over time. */
export const REDUCTIONS = ['max', 'min', 'mean', 'rms', 'integral'] as const;

/** A result column that reduces a state or an output over time. */
export interface Metric {
  readonly name: string;
  readonly reduction: (typeof REDUCTIONS)[number];
  /** The state or output, as `system.name`. */
  readonly column: string;
}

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
