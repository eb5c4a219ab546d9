/** Where in a user's input something stands. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
}

/** Something that the user gave is wrong. The message begins with the place, if there is one. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(
    readonly problem: string,
    readonly place?: Place,
  ) {
    const location = [place?.file, place?.line, place?.column].filter((part) => part !== undefined);
    super(place ? `${location.join(':')}: ${problem}` : problem);
  }
}

/** Why a co-simulation stopped early. In a sweep, this is the case's status. */
export type FailureReason =
  | 'no-consistent-start'
  | 'no-convergence'
  | 'non-finite'
  | 'integrator-failed'
  | 'stiff'
  | 'system-error'
  | 'crashed'
  | 'timed-out'
  | 'too-many-events';

/** A system could not take a step, but other inputs or a shorter step may do. */
export class StepRefused extends Error {
  override readonly name = 'StepRefused';

  constructor(
    message: string,
    readonly reason: FailureReason = 'integrator-failed',
    /** The system's name. Its group fills this in. */
    readonly system?: string,
  ) {
    super(message);
  }
}

/** A system cannot go on. Any other error that a system throws is turned into this. */
export class SystemFault extends Error {
  override readonly name = 'SystemFault';

  constructor(
    message: string,
    readonly reason: FailureReason = 'system-error',
    /** The system's name. Its group fills this in. */
    readonly system?: string,
  ) {
    super(message);
  }
}

/** The end of a co-simulation that did not reach its stop time. */
export interface Failure {
  readonly reason: FailureReason;
  /** The last time reached. */
  readonly time: number;
  /** When, where, why, and what to try. */
  readonly message: string;
  readonly system?: string;
  /** The connection furthest from agreeing, as `system.input: system.output`. */
  readonly connection?: string;
}
