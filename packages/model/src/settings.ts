import type { Scheme, SolverOptions, TimeSpan, Tolerance } from '@couplet/core';
import type { IntegratorName } from '@couplet/integrators';
import type { FMU_INTERFACES, KERNELS } from './keys.js';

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
  /** Whether macro-steps are chosen by their error even without `accuracy`. Absent means no. */
  readonly errorControl?: boolean;
  /** Replaces the method of every system that Couplet integrates. */
  readonly integrator?: IntegratorName;
  /** Whether the equation systems are integrated as one. */
  readonly merge?: true;
  readonly record?: readonly string[];
  readonly interface?: (typeof FMU_INTERFACES)[number];
  readonly outputStep?: number;
  readonly outputTimes?: readonly number[];
}
