import type { QueueWorkerOptions } from './options.js';

/**
 * Takes chunks of the sweeps on a queue until `signal` aborts. It outlasts an outage of Redis, but
 * throws `InputError` if it cannot reach it at first.
 *
 * @example
 * const signal = AbortSignal.timeout(3_600_000);
 * await runWorker({ queue: 'redis://localhost', signal, onLog: console.log });
 */
export async function runWorker(options: QueueWorkerOptions): Promise<void> {
  const { serveQueue } = await import('./queue/worker.js');
  return serveQueue(options);
}
