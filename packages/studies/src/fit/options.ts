import type { FoundParameter, SearchOptions, StudySummary } from '../options.js';
import type { Measurements } from './measurements.js';

/** What to fit. */
export interface FitOptions extends SearchOptions {
  /** A CSV file with a column of times and a column for each measured `system.signal`, or its numbers. */
  readonly data: string | Measurements;
  /** By signal: the factor of its squared residuals, ideally 1 / its variance. Default: 1. */
  readonly weights?: Readonly<Record<string, number>>;
  /** How many starts. Default: more and more, while they go on finding other minima. */
  readonly starts?: number;
  /** A `.csv` or `.parquet` file for the model, the measurement and the residual at each time. */
  readonly out?: string;
}

/** A fitted value. */
export interface FittedParameter extends FoundParameter {
  /** Null if the value is at a bound, or the data do not determine it. */
  readonly standardError: number | null;
}

/** A measured signal beside the fitted model, in order of time. */
export interface FittedSignal {
  readonly weight: number;
  /** The root mean square of the residuals, without the weight. */
  readonly rms: number;
  readonly times: readonly number[];
  readonly measured: readonly number[];
  readonly fitted: readonly number[];
}

/** What fits. Without an answer, `cost` is null and the records are empty. */
export interface FitSummary extends StudySummary {
  /** The weighted sum of squared residuals. */
  readonly cost: number | null;
  readonly parameters: Readonly<Record<string, FittedParameter>>;
  /** Between the parameters that have a standard error. */
  readonly correlations: Readonly<Record<string, Readonly<Record<string, number>>>>;
  readonly signals: Readonly<Record<string, FittedSignal>>;
  readonly measurements: number;
  /** The `accuracy` of the last steps, where the fit chose it. A run needs it to give these very values. */
  readonly accuracy?: number;
  /** Whether the last descent ended in a minimum, and not at its limit of steps. */
  readonly converged: boolean;
  readonly starts: number;
  /** How many of the starts ended at this cost. */
  readonly startsAtBest: number;
}
