import { setImmediate } from 'node:timers/promises';
import { chunkPolicy, type ChunkPolicy } from '../run/chunk-size.js';
import { ChunkMaker, type Chunk, type ChunkSetup, type ChunkTask } from '../run/chunk.js';
import type { Work } from '../run/executor.js';
import { suitsCallingThread } from '../run/local-executor.js';
import { Thread } from '../run/thread.js';

/** The longest that a chunk should take: progress and Ctrl-C wait for it. */
const CHUNK_SECONDS = 0.25;
/** A search that has lasted this long is taken to last as long again, which repays more threads. */
const SECONDS_BEFORE_THREADS = 1;
/** A smaller share of a population takes longer to send to a thread than to compute. */
const LEAST_SHARE_SECONDS = 0.002;

type Make = (task: ChunkTask) => Promise<Chunk>;

/** Threads that stay open from one population of cases to the next. */
export class Pool {
  /** The most threads that have worked at once. */
  threads = 0;
  private readonly setup: ChunkSetup;
  private readonly policy: ChunkPolicy;
  private readonly others: Thread[] = [];
  /** What makes a chunk on each thread that is ready. */
  private readonly makers: Make[] = [];
  private own: ChunkMaker | undefined;
  private isClosed = false;
  private seconds = 0;
  private secondsPerCase: number | undefined;

  private constructor(
    { backend, setup }: Work,
    private readonly mostThreads: number,
  ) {
    this.setup = { ...setup, cases: undefined };
    this.policy = chunkPolicy(
      'kernel' in setup.engine ? backend : undefined,
      setup.layout,
      CHUNK_SECONDS,
    );
  }

  static async open(work: Work, mostThreads: number): Promise<Pool> {
    const pool = new Pool(work, mostThreads);
    try {
      if (await suitsCallingThread(work)) await pool.openHere();
      else await pool.addThread();
    } catch (error) {
      await pool.close();
      throw error;
    }
    return pool;
  }

  /** The chunks of `count` cases, in order. `taskFor` cuts out some of them. */
  async run(
    count: number,
    taskFor: (offset: number, count: number) => ChunkTask,
    signal: AbortSignal | undefined,
  ): Promise<Chunk[]> {
    const chunks: Chunk[] = [];
    const working: Promise<void>[] = [];
    let issued = 0;

    const work = async (make: Make): Promise<void> => {
      while (issued < count && !this.isClosed) {
        signal?.throwIfAborted();
        const task = taskFor(issued, Math.min(count - issued, this.chunkSize(count)));
        issued += task.count;
        const chunk = await make(task);
        this.seconds += chunk.seconds;
        this.secondsPerCase = chunk.seconds / task.count;
        chunks.push(chunk);
        recruit();
      }
    };
    const recruit = (): void => {
      const secondsLeft = (count - issued) * (this.secondsPerCase ?? 0);
      if (this.seconds + secondsLeft > SECONDS_BEFORE_THREADS) this.grow(this.usefulThreads(count));
      while (issued < count && working.length < this.readyThreads(count)) {
        const finished = work(this.makers[working.length]);
        // It is awaited below, but may fail before its turn.
        finished.catch(() => {});
        working.push(finished);
      }
      this.threads = Math.max(this.threads, working.length);
    };
    recruit();
    for (const finished of working) await untilAborted(finished, signal);
    return chunks.sort((a, b) => a.first - b.first);
  }

  async notes(): Promise<readonly string[]> {
    return (await this.own?.runner.notes?.()) ?? [];
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled(this.others.map((thread) => thread.stop()));
    await this.own?.runner.dispose?.();
  }

  private usefulThreads(population: number): number {
    const shares = Math.floor((population * (this.secondsPerCase ?? 0)) / LEAST_SHARE_SECONDS);
    return Math.max(1, Math.min(shares, population, this.mostThreads));
  }

  private readyThreads(population: number): number {
    return Math.min(this.makers.length, this.usefulThreads(population));
  }

  private chunkSize(population: number): number {
    const threads = this.readyThreads(population);
    const { first, granule, most } = this.policy;
    if (this.secondsPerCase === undefined) return Math.min(first, most);
    // A kernel wants its lanes full. Single cases go in small lots, so that threads end together.
    const share = population / threads / (granule === 1 && threads > 1 ? 4 : 1);
    const timed = Math.max(granule, CHUNK_SECONDS / this.secondsPerCase);
    return Math.ceil(Math.min(share, timed, most));
  }

  private async openHere(): Promise<void> {
    const own = (this.own = await ChunkMaker.open(this.setup));
    this.makers.push(async (task) => {
      // Lets the other threads have their tasks first, and lets in Ctrl-C.
      await setImmediate();
      return own.make(task);
    });
  }

  /** A new thread joins in once it is ready, so that nothing waits for it. */
  private grow(wanted: number): void {
    while (this.others.length + (this.own ? 1 : 0) < wanted && !this.isClosed) {
      this.addThread().catch((error: Error) => this.makers.push(() => Promise.reject(error)));
    }
  }

  private async addThread(): Promise<void> {
    const thread = new Thread();
    this.others.push(thread);
    await thread.open(this.setup);
    this.makers.push((task) => (this.own ? thread.make(task) : thread.makeGuarded(task)));
  }
}

/** Gives up waiting at the signal, since a case of users' code may take long to end. */
function untilAborted(work: Promise<unknown>, signal: AbortSignal | undefined): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}
