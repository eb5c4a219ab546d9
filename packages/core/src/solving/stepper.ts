import type { AttemptFailure } from '../stepping/failure.js';

/** A way to take the step that a `Coupling` has begun. */
export interface Stepper {
  /** Leaves the systems at the step's end, or returns why it could not. */
  attempt(): AttemptFailure | undefined;
  dispose(): void;
}
