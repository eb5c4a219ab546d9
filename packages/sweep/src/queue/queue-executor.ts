import { InputError } from '@couplet/core';
import { Warnings } from '@couplet/results/internal';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { deserialize } from 'node:v8';
import { caseSource, type CaseSource } from '../cases/source.js';
import { sweepVersions } from '../versions.js';
import type { Chunk, ChunkTask } from '../run/chunk.js';
import type { Executor, Work } from '../run/executor.js';
import type { Scheduler } from '../run/scheduler.js';
import { packBundle } from './bundle.js';
import { waitBriefly, Server } from './connection.js';
import { QueueError } from './error.js';
import { chunkQueue, removeSweep, sweepKeys, SWEEPS, WORKERS } from './registry.js';
import type { ChunkJob, WorkerStatus } from './registry.js';

const MAINTENANCE_MILLISECONDS = 200;
/** How long a chunk is left alone before the queue is asked whether it still has it. */
const RECHECK_MILLISECONDS = 2000;
/** How long workers that start together may take to show up, or Redis to answer. */
const GRACE_MILLISECONDS = 2000;
const OUTAGE_SECONDS = 60;
/** Each thread has a chunk under way, and one waiting. */
const SLOTS_PER_THREAD = 2;

/** A chunk whose result has not come. */
interface Pending {
  readonly job: ChunkJob;
  /** How often it has been queued again. */
  attempt: number;
  checked: number;
  resolve(chunk: Chunk): void;
}

/**
 * The workers of a queue. Redis is trusted with nothing: whatever it lacks, after a restart, an
 * eviction or the loss of a worker, is put there again, and a result that comes twice is dropped.
 */
export class QueueExecutor implements Executor {
  readonly chunkSeconds = 0.25;
  threads = 0;

  private readonly id = randomUUID();
  private readonly keys = sweepKeys(this.id);
  private readonly offer = { versions: sweepVersions() };
  private readonly pending = new Map<number, Pending>();
  private readonly queue: Queue<ChunkJob>;
  private readonly listener: Redis;
  private opened: { bundle: Buffer; source: CaseSource } | undefined;
  private lastAnswer = 0;
  private lastServed = 0;
  private outageWatch: NodeJS.Timeout | undefined;

  private constructor(
    private readonly server: Server,
    private readonly redis: Redis,
    private readonly warnings: Warnings,
  ) {
    this.queue = chunkQueue(redis, this.id);
    this.listener = server.open();
  }

  static async connect(address: string, warn?: (message: string) => void): Promise<QueueExecutor> {
    const server = new Server(address);
    return new QueueExecutor(server, await server.connect(), new Warnings([], warn));
  }

  async open(work: Work): Promise<void> {
    this.opened = { bundle: await packBundle(work), source: caseSource(work.setup.cases) };
  }

  serve(scheduler: Scheduler): void {
    if (!this.opened) throw new Error('The executor has no work.');
    const { bundle, source } = this.opened;
    const fail = (error: unknown): void =>
      scheduler.fail(
        error instanceof InputError ? error : this.failure(this.server.explain(error)),
      );
    const addSlot = (): void => void scheduler.addSlot((task) => this.submit(task, source, fail));
    this.lastAnswer = this.lastServed = performance.now();
    this.outageWatch = setInterval(() => this.checkOutage(scheduler), MAINTENANCE_MILLISECONDS);
    this.receive(scheduler).catch(fail);
    this.maintain(scheduler, bundle, addSlot).catch(fail);
  }

  async close(): Promise<void> {
    clearInterval(this.outageWatch);
    this.listener.disconnect();
    await waitBriefly(removeSweep(this.redis, this.id));
    this.redis.disconnect();
    await waitBriefly(this.queue.close());
  }

  private submit(
    { first, count }: ChunkTask,
    source: CaseSource,
    fail: (error: unknown) => void,
  ): Promise<Chunk> {
    const parameters = Buffer.from(source.parametersOf(first, count).buffer).toString('base64');
    const job = { first, count, parameters };
    return new Promise((resolve) => {
      const pending = { job, attempt: 0, checked: performance.now(), resolve };
      this.pending.set(first, pending);
      this.add(pending).catch(fail);
    });
  }

  private async add(pending: Pending): Promise<void> {
    await this.queue.add('chunk', pending.job, { jobId: jobIdOf(pending) });
  }

  private async receive(scheduler: Scheduler): Promise<void> {
    while (!scheduler.isOver) {
      const popped = await this.listener.blpopBuffer(this.keys.results, 1);
      if (!popped) continue;
      const chunk = deserialize(popped[1]) as Chunk;
      this.pending.get(chunk.first)?.resolve(chunk);
      this.pending.delete(chunk.first);
    }
  }

  private async maintain(scheduler: Scheduler, bundle: Buffer, addSlot: () => void): Promise<void> {
    const { redis, keys } = this;
    const lease = SWEEPS.leaseMilliseconds;
    for (let slots = 0; !scheduler.isOver; await setTimeout(MAINTENANCE_MILLISECONDS)) {
      if (!(await redis.pexpire(keys.bundle, lease)))
        await redis.set(keys.bundle, bundle, 'PX', lease);
      if (scheduler.isOver) return;
      await SWEEPS.renew(redis, this.id, this.offer);
      const { entries } = await WORKERS.read(redis);
      this.noteAnswer();
      this.threads = Math.max(this.threads, this.countThreads([...entries.values()]));
      for (; slots < SLOTS_PER_THREAD * Math.max(1, this.threads); slots++) addSlot();
      await Promise.all([...this.pending.values()].map((pending) => this.recheck(pending)));
    }
  }

  private async recheck(pending: Pending): Promise<void> {
    if (performance.now() - pending.checked < RECHECK_MILLISECONDS) return;
    pending.checked = performance.now();
    const state = await this.queue.getJobState(jobIdOf(pending));
    if (state === 'waiting' || state === 'active' || !this.pending.has(pending.job.first)) return;
    // Redis may have evicted only some of the job's keys, and the rest would block its id.
    pending.attempt++;
    await this.add(pending);
  }

  /** The threads that serve this sweep. Throws if there are workers, and all refuse it. */
  private countThreads(workers: readonly WorkerStatus[]): number {
    const refusals = workers
      .filter(({ refuses }) => this.id in refuses)
      .map(({ name, refuses }) => `Worker ${name} refuses this sweep: ${refuses[this.id]}`);
    if (refusals.length < workers.length) {
      this.lastServed = performance.now();
      refusals.forEach(this.warnings.add);
    } else if (performance.now() - this.lastServed > GRACE_MILLISECONDS) {
      if (refusals.length > 0) throw new InputError(`No worker takes the cases. ${refusals[0]}`);
      this.warnings.add(
        `Waiting for workers. Start one: couplet worker --queue ${this.server.name}`,
      );
    }
    const serving = workers.filter(({ serves }) => serves.includes(this.id));
    return serving.reduce((sum, { threads }) => sum + threads, 0);
  }

  private noteAnswer(): void {
    const now = performance.now();
    // After an outage, workers need their time to come back.
    if (now - this.lastAnswer > GRACE_MILLISECONDS) this.lastServed = now;
    this.lastAnswer = now;
  }

  private checkOutage(scheduler: Scheduler): void {
    const silence = performance.now() - this.lastAnswer;
    if (silence > GRACE_MILLISECONDS && this.redis.status !== 'ready') {
      this.warnings.add(
        `Lost the Redis at ${this.server.name}. Trying again for ${OUTAGE_SECONDS} s.`,
      );
    }
    if (silence > 1000 * OUTAGE_SECONDS) {
      scheduler.fail(this.failure(`it has not answered for ${OUTAGE_SECONDS} s.`));
    }
  }

  private failure(cause: string): QueueError {
    return new QueueError(`The Redis at ${this.server.name} has failed: ${cause}`);
  }
}

function jobIdOf({ job, attempt }: Pending): string {
  return `from-${job.first}-${attempt}`;
}
