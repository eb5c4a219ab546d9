import type { Doubt } from './doubts.js';
import type { Failure } from './errors.js';
import type { NonlinearSolver, StopReason } from './solver.js';

/** The coupling schemes. The first is the default. */
export const SCHEMES = ['predictive', 'ifosmondi', 'jacobi'] as const;

/** The name of a coupling scheme. */
export type Scheme = (typeof SCHEMES)[number];

/** An input or an output. */
export interface Port {
  readonly system: string;
  readonly name: string;
}

/** An output that drives an input: input = gain × output + offset. */
export interface Connection {
  readonly input: Port;
  readonly output: Port;
  readonly gain?: number;
  readonly offset?: number;
}

/** The simulated interval, and the first and largest macro-step. */
export interface TimeSpan {
  readonly start: number;
  readonly stop: number;
  readonly step: number;
}

/** An absolute and a relative tolerance. */
export interface Tolerance {
  readonly absolute: number;
  readonly relative: number;
  /** If so, `relative` times each quantity's own size takes the place of `absolute`. */
  readonly followsSize?: boolean;
}

/** The coupling tolerance where none is given. */
export const DEFAULT_TOLERANCE: Tolerance = { absolute: 1e-6, relative: 1e-6, followsSize: true };

/** What a solver is doing on the macro-step from `start` to `end`, which are equal at the start. */
export type MonitorEvent = { readonly start: number; readonly end: number } & (
  | { readonly kind: 'iteration'; readonly iteration: number; readonly residualNorm: number }
  | { readonly kind: 'stop'; readonly iterations: number; readonly reason: StopReason }
);

/** A macro-step that is being accepted. It is valid only during the call that hands it over. */
export interface AcceptedStep {
  readonly start: number;
  readonly end: number;
  /** Solver iterations, with those of the rejected attempts. */
  readonly iterations: number;
  /** The attempts that were rejected before this one. */
  readonly rejected: number;
  /** Writes the value of every column at a time within the step. */
  sample(time: number, values: Float64Array): void;
}

/** How to run a co-simulation. */
export interface CoSimulationOptions {
  readonly connections: readonly Connection[];
  readonly time: TimeSpan;
  readonly solver: NonlinearSolver;
  /** Finds consistent inputs at the start and after a jump. Default: `solver`. */
  readonly startSolver?: NonlinearSolver;
  /** Default: `predictive`. */
  readonly scheme?: Scheme;
  /** Default: 1e-6 of each signal's size. */
  readonly tolerance?: Tolerance;
  /** Chooses macro-steps so that the estimated error of the inputs stays below this. */
  readonly accuracy?: number;
  /** Whether `predictive` does that by itself, at an accuracy of 1e-5. Default: true. */
  readonly errorControl?: boolean;
  /** Rows on a regular grid. Default: a row per macro-step. */
  readonly outputStep?: number;
  /** Or rows at these rising times, and at the stop time. */
  readonly outputTimes?: readonly number[];
  /** Gets each row of results, in the order of `columns`. The array is reused. */
  onRow?(time: number, values: Float64Array): void;
  onStep?(step: AcceptedStep): void;
  onWarning?(message: string): void;
  monitor?(event: MonitorEvent): void;
}

/** The work done so far. */
export interface Counts {
  steps: number;
  rejected: number;
  iterations: number;
  /** Passes of all systems over a macro-step, whatever they were for. */
  integrations: number;
}

/** A co-simulation under way. */
export interface CoSimulation {
  /** `system.name` of every state, then of every output that is not also a state. */
  readonly columns: readonly string[];
  /** The last time reached. */
  readonly time: number;
  /** The value of every column at `time`. */
  readonly values: Float64Array;
  readonly counts: Readonly<Counts>;
  readonly failure: Failure | undefined;
  /** Once it has reached its end: why the results may be inaccurate. Each has had a warning. */
  readonly doubts?: readonly Doubt[];
  /**
   * Finds the consistent start on the first call, and takes one macro-step on each later one.
   * Returns false once the stop time is reached or the co-simulation has failed.
   */
  advance(): boolean;
  /** Frees the solvers. The group stays its owner's to dispose of. */
  dispose(): void;
}
