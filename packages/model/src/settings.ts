import type { Scheme, SolverOptions, TimeSpan, Tolerance } from '@couplet/core';
import type { IntegratorName } from '@couplet/integrators';
import type { FMU_INTERFACES, KERNELS } from './keys.js';

/** What applies to all FMUs of a model. */
export interface FmuOptions {
  /** Further variables for the results, as `name` or `system.name`. `*` stands for any text. */
  readonly record?: readonly string[];
  /** The path of a CSV table whose columns drive the unconnected inputs of the same names. */
  readonly input?: string;
  readonly interface?: (typeof FMU_INTERFACES)[number];
  /** Whether all that they log goes to standard error. */
  readonly log?: boolean;
}

/** All that decides a run's numbers, with the defaults filled in. Plain data. */
export interface Settings {
  readonly time: TimeSpan;
  readonly parameters: ReadonlyMap<string, number>;
  readonly scheme: Scheme;
  /** A built-in solver's name, a package name or an absolute path. */
  readonly solver: string;
  readonly solverOptions: SolverOptions;
  readonly kernels: (typeof KERNELS)[number];
  readonly tolerance: Tolerance;
  readonly accuracy?: number;
  /** Replaces the method of every system that Couplet integrates. */
  readonly integrator?: IntegratorName;
  /** Whether the equation systems are integrated as one. */
  readonly merge?: true;
  readonly record?: FmuOptions['record'];
  readonly interface?: FmuOptions['interface'];
  readonly outputStep?: number;
  readonly outputTimes?: readonly number[];
}
