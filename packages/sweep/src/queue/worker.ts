import { randomUUID } from 'node:crypto';
import { availableParallelism, hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import type { QueueWorkerOptions } from '../options.js';
import { checkThreads } from '../prepare/prepare.js';
import { Assignment, type WorkerContext } from './assignment.js';
import { waitBriefly, Server } from './connection.js';
import { removeSweep, SWEEPS, WORKERS, type WorkerStatus } from './registry.js';
import { Semaphore } from './semaphore.js';

const POLL_MILLISECONDS = 250;

/** Serves the sweeps of a queue until the signal aborts. */
export async function serveQueue(options: QueueWorkerOptions): Promise<void> {
  const { threads = availableParallelism(), allowCode = false, workers, timeout, signal } = options;
  checkThreads(threads);
  const server = new Server(options.queue);
  const redis = await server.connect();
  const log = (message: string): void => options.onLog?.(message);
  const hosting = { workers, timeout };
  const worker = new QueueWorker({
    redis,
    threads,
    freeThreads: new Semaphore(threads),
    allowCode,
    hosting,
    log,
  });

  let lastMessage = '';
  const report = (message: string): void => {
    if (message !== lastMessage && !signal?.aborted) log(message);
    lastMessage = message;
  };
  const ready = `Waiting for sweeps on ${server.name}. Threads: ${threads}.`;
  redis.on('reconnecting', () => report(`Lost the Redis at ${server.name}. Trying again.`));

  const keepPolling = async (): Promise<void> => {
    while (!signal?.aborted) {
      await worker.poll().then(
        () => report(ready),
        (error: unknown) => report(`The Redis at ${server.name} fails: ${server.explain(error)}`),
      );
      await setTimeout(POLL_MILLISECONDS);
    }
  };
  // A poll waits for as long as Redis is away, and the end must not.
  await new Promise<void>((resolve) => {
    signal?.addEventListener('abort', () => resolve(), { once: true });
    void keepPolling().then(resolve);
  });
  await worker.leave();
  redis.disconnect();
}

class QueueWorker {
  private readonly id = randomUUID();
  private readonly assignments = new Map<string, Assignment>();
  private hasLeft = false;

  constructor(private readonly context: WorkerContext) {}

  /** Joins new sweeps, leaves those that are over, and tells the sweeps so. */
  async poll(): Promise<void> {
    const { redis } = this.context;
    const { entries: offers, lapsed } = await SWEEPS.read(redis);
    if (this.hasLeft) return;
    const over = [...this.assignments].filter(
      ([id, { hasLostBundle }]) => hasLostBundle || !offers.has(id),
    );
    await Promise.all(over.map(([, assignment]) => assignment.end()));
    for (const [id] of over) this.assignments.delete(id);
    if (this.hasLeft) return;
    for (const [id, offer] of offers) {
      if (!this.assignments.has(id))
        this.assignments.set(id, new Assignment(id, offer, this.context));
    }
    await WORKERS.renew(redis, this.id, this.status());
    // A killed sweep cannot clear up, and a worker's last chunk may come after one that did.
    for (const id of new Set([...lapsed, ...over.map(([id]) => id)])) {
      if (!offers.has(id)) await removeSweep(redis, id);
    }
  }

  async leave(): Promise<void> {
    this.hasLeft = true;
    await Promise.all([...this.assignments.values()].map((assignment) => assignment.end()));
    await waitBriefly(WORKERS.remove(this.context.redis, this.id));
  }

  private status(): WorkerStatus {
    const assignments = [...this.assignments];
    const refusals = assignments.flatMap(([id, { refusal }]) => (refusal ? [[id, refusal]] : []));
    return {
      name: `${hostname()}/${process.pid}`,
      threads: this.context.threads,
      serves: assignments.filter(([, { isServing }]) => isServing).map(([id]) => id),
      refuses: Object.fromEntries(refusals),
    };
  }
}
