/** The places where systems can run. The first is the default. */
export const WORKER_MODES = ['auto', 'inline', 'threads', 'processes'] as const;

/** The name of a place where systems run. */
export type WorkerMode = (typeof WORKER_MODES)[number];

/** The seconds that a call to a worker may take, unless the user sets another time-out. */
export const DEFAULT_TIMEOUT = 60;

/** Where a model's systems run. */
export interface WorkerOptions {
  /** Default: `auto`. */
  readonly workers?: WorkerMode;
  /** The seconds that one call of a module or an FMU may take. Default: 60. 0 sets no limit. */
  readonly timeout?: number;
}
