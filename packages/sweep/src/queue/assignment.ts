import { unpackModel } from '@couplet/engine/internal';
import { Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { serialize } from 'node:v8';
import { runsCode } from '../prepare/code.js';
import { sweepVersions, versionDifferences } from '../versions.js';
import { plan } from '../prepare/plan.js';
import type { ChunkSetup } from '../run/chunk.js';
import { Thread } from '../run/thread.js';
import type { Hosting } from '../unfused/runner.js';
import { readBundle } from './bundle-schema.js';
import { waitBriefly } from './connection.js';
import { QUEUE_PREFIX, sweepKeys, SWEEPS, type ChunkJob, type Offer } from './registry.js';
import type { Semaphore } from './semaphore.js';
import { openWorkspace } from './workspace.js';

/** A lost worker's chunk is redone once its lock has lapsed. A chunk done twice does no harm. */
const LOCKS = {
  lockDuration: 4000,
  lockRenewTime: 1000,
  stalledInterval: 1000,
  maxStalledCount: Number.MAX_SAFE_INTEGER,
  runRetryDelay: 500,
};

/** What the assignments of one worker share. */
export interface WorkerContext {
  readonly redis: Redis;
  readonly threads: number;
  readonly freeThreads: Semaphore;
  readonly allowCode: boolean;
  readonly hosting: Hosting;
  log(message: string): void;
}

/** A worker's part in one sweep. Chunks run on threads, so that this one can renew their locks. */
export class Assignment {
  /** Why the worker takes no chunk of this sweep, or no further one. */
  refusal: string | undefined;
  /** Whether it has to be begun again, since Redis had lost the bundle. */
  hasLostBundle = false;

  private readonly started: Promise<void>;
  private readonly threads: Thread[] = [];
  private readonly idle: Thread[] = [];
  private readonly removals: (() => void)[] = [];
  private worker: Worker<ChunkJob> | undefined;
  private title = '';
  private cases = 0;
  private ending: Promise<void> | undefined;

  constructor(
    private readonly id: string,
    offer: Offer,
    private readonly context: WorkerContext,
  ) {
    this.started = this.start(offer).catch((error: unknown) => this.refuse(error));
  }

  get isServing(): boolean {
    return this.worker !== undefined && this.ending === undefined;
  }

  /** Drops the chunks under way, and removes the sweep's files. */
  end(): Promise<void> {
    this.ending ??= (async () => {
      await waitBriefly(this.started);
      const closing = this.worker?.close();
      await Promise.allSettled(this.threads.map((thread) => thread.stop()));
      if (closing) await waitBriefly(closing);
      this.removeFiles();
      // A start that is slow, or waits for Redis, may yet unpack some.
      void this.started.then(() => this.removeFiles());
      if (this.worker) this.context.log(`Left ${this.title} after ${this.cases} cases.`);
    })();
    return this.ending;
  }

  private async start({ versions }: Offer): Promise<void> {
    const { redis, threads, allowCode, log } = this.context;
    const [difference] = versionDifferences(versions, sweepVersions());
    if (difference) {
      throw new Error(`The versions differ: the sweep has ${difference} as the worker has.`);
    }
    const bytes = await redis.getBuffer(sweepKeys(this.id).bundle);
    this.hasLostBundle = bytes === null;
    if (bytes === null || this.ending) return;
    const bundle = readBundle(bytes);
    let { job } = bundle;
    if (runsCode(job) || bundle.files.size > 0) {
      if (!allowCode) {
        throw new Error(
          'It has an FMU, a module or an outside solver. Those are code, ' +
            'which a worker runs only if it was started with --allow-code.',
        );
      }
      const workspace = openWorkspace(bundle);
      this.removals.push(workspace.remove);
      job = workspace.job;
    }
    const fmus = await unpackModel(job.model);
    this.removals.push(fmus.remove);
    const { workers, timeout = bundle.timeout } = this.context.hosting;
    const hosting = { workers, timeout, fmuFolder: fmus.folder };
    const { backend, table, rerun } = bundle;
    const { engine } = await plan({ job, hosting, rerun }, { backend, cases: Infinity });
    if (this.ending) return;

    const setup = { engine, ...table };
    this.worker = new Worker<ChunkJob>(this.id, ({ data }) => this.take(data, setup), {
      ...LOCKS,
      connection: redis,
      prefix: QUEUE_PREFIX,
      concurrency: threads,
    });
    // These are of a lost connection or lock, and the sweep recovers from both.
    this.worker.on('error', () => {});
    this.title = `the sweep of ${job.model.file}`;
    log(`Joined ${this.title}, on ${backend}.`);
  }

  private async take({ first, count, parameters }: ChunkJob, setup: ChunkSetup): Promise<void> {
    const { redis, freeThreads } = this.context;
    const bytes = new Uint8Array(Buffer.from(parameters, 'base64'));
    const task = { first, count, parameters: new Float64Array(bytes.buffer) };
    const chunk = await freeThreads.take(async () => {
      try {
        const thread = this.idle.pop() ?? (await this.startThread(setup));
        const made = await thread.makeGuarded(task);
        this.idle.push(thread);
        return made;
      } catch (error) {
        this.refuse(error);
        throw error;
      }
    });
    const { results } = sweepKeys(this.id);
    await Promise.all([
      redis.rpush(results, serialize(chunk)),
      redis.pexpire(results, SWEEPS.leaseMilliseconds),
    ]);
    this.cases += count;
  }

  private async startThread(setup: ChunkSetup): Promise<Thread> {
    const thread = new Thread();
    if (this.ending) {
      await thread.stop();
      throw new Error('The sweep is over.');
    }
    this.threads.push(thread);
    await thread.open(setup);
    return thread;
  }

  private removeFiles(): void {
    for (const remove of this.removals.splice(0).reverse()) remove();
  }

  private refuse(error: unknown): void {
    if (this.ending) return;
    this.refusal = error instanceof Error ? error.message : String(error);
    this.context.log(`Refused a sweep: ${this.refusal}`);
    void this.end();
  }
}
