import type {
  AcceptedStep,
  Connection,
  Counts,
  Failure,
  MonitorEvent,
  NonlinearSolver,
} from '@couplet/core';
import type { Model, Overrides } from '@couplet/model';
import type { WorkerMode, WorkerOptions } from '../worker-options.js';

/** How to run a model, and where its rows go. */
export interface RunOptions extends Omit<Overrides, 'solver'>, WorkerOptions {
  /** A built-in solver's name, a package name, a path, or a solver of your own. */
  readonly solver?: string | NonlinearSolver;
  /** A `.csv` or `.parquet` file for the rows. An earlier one stays if the run cannot start. */
  readonly out?: string;
  /** Results to reduce the run to, beside the model's own, each as `peak=max(abs(body.x))`. */
  readonly metrics?: readonly string[];
  /** Also returns the rows, as `rows` of the summary. */
  readonly keepRows?: boolean;
  /** Ends the run after the step under way, with the status `interrupted`. */
  readonly signal?: AbortSignal;
  /** Lets Ctrl-C end the run as `signal` does, but at once, even while a system hangs. */
  readonly stopOnSigint?: boolean;
  /** Told the names of a row's values, before the first row. */
  onColumns?(columns: readonly string[]): void;
  /** Told the model as it runs, resized or merged, and the connections of each algebraic loop. */
  onModel?(model: Model, loops: readonly (readonly Connection[])[]): void;
  /** Gets each row. The array is reused. */
  onRow?(time: number, values: Float64Array): void;
  /** Gets each accepted macro-step. Its `sample` works only during the call. */
  onStep?(step: AcceptedStep): void;
  /** Told the share of the simulated time that is done, many times a second. */
  onProgress?(share: number): void;
  /** Told where the time goes: after 10 seconds, and then at growing gaps of up to 5 minutes. */
  onTiming?(timing: RunTiming): void;
  /** Told each warning once, as it arises. */
  onWarning?(message: string): void;
  /** Told the solver's residuals and stop reasons. */
  monitor?(event: MonitorEvent): void;
}

/** How far a long run has got, and where its time has gone. */
export interface RunTiming extends Readonly<Counts> {
  readonly time: number;
  readonly seconds: number;
  /** The wall-clock seconds in the calls of each module and FMU. Those on workers may overlap. */
  readonly systems: Readonly<Record<string, number>>;
}

/** How a run went. */
export interface RunSummary extends Readonly<Counts> {
  readonly status: 'ok' | 'failed' | 'interrupted';
  /** Why, where and when the run failed. */
  readonly failure?: Failure;
  /** The last time reached. */
  readonly time: number;
  /** Wall-clock time, from starting the systems to closing them. */
  readonly seconds: number;
  /** The last row by column, `time` included. Empty if the run could not start. */
  readonly final: Readonly<Record<string, number>>;
  /** Each metric by name, if there are any and the run is `ok`. One without a value is NaN. */
  readonly metrics?: Readonly<Record<string, number>>;
  /** The solver, vector kernels and worker mode that ran. */
  readonly solver: string;
  readonly kernels: string;
  readonly workers: WorkerMode;
  /** Whatever may have lowered the accuracy. */
  readonly warnings: readonly string[];
  /** With `keepRows`: all rows by column, `time` included. */
  readonly rows?: Readonly<Record<string, Float64Array>>;
}
