/** The places where systems can run. The first is the default. */
export const WORKER_MODES = ['auto', 'inline', 'threads', 'processes'] as const;

/** The seconds that a call to a worker may take, unless the user sets another time-out. */
export const DEFAULT_TIMEOUT = 60;
