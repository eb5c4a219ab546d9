import type { QueueWorkerOptions } from './options.js';

/**
 * Takes chunks of the sweeps on a queue until `signal` aborts. It outlasts an outage of Redis, but
 * throws `InputError` if it cannot reach it at first.
 */
export async function runWorker(options: QueueWorkerOptions): Promise<void> {
  const { serveQueue } = await import('./queue/worker.js');
  return serveQueue(options);
}
