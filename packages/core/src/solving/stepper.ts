import type { Warn } from '../contracts/doubts.js';
import type { Counts } from '../contracts/options.js';
import type { NonlinearSolver } from '../contracts/solver.js';
import type { Coupling } from '../coupling/coupling.js';
import type { Monitor } from './monitoring.js';
import type { SignalSizes } from './signal-sizes.js';
import type { AttemptFailure } from '../stepping/failure.js';

/** A way to take the step that a `Coupling` has begun. */
export interface Stepper {
  /** Leaves the systems at the step's end, or returns why it could not. */
  attempt(): AttemptFailure | undefined;
  dispose(): void;
}

/** What a scheme works with. */
export interface SchemeContext {
  readonly coupling: Coupling;
  readonly solver: NonlinearSolver;
  readonly sizes: SignalSizes;
  readonly counts: Counts;
  readonly monitor: Monitor | undefined;
  readonly warn: Warn;
}
