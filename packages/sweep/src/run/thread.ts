import { InputError } from '@couplet/core';
import { DEFAULT_TIMEOUT } from '@couplet/engine/internal/worker-options';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type * as Pool from 'piscina';
import type { CaseFault } from '../case-runner.js';
import { Heartbeat } from '../unfused/heartbeat.js';
import type { Chunk, ChunkSetup, ChunkTask } from './chunk.js';
import type { ThreadAnswer } from './thread-entry.js';

/** The chunks that a thread may hold, so that it has work while the calling thread is busy. */
export const THREAD_DEPTH = 3;
const WATCH_MILLISECONDS = 200;

/**
 * A thread that makes chunks. Each is a Piscina of its own, since it holds a runner that must be
 * opened and closed, and a shared pool cannot be told which thread gets a task.
 */
export class Thread {
  /** The sweep that it has open. */
  setup: ChunkSetup | undefined;
  private tasks = 0;
  private isStopped = false;

  private constructor(
    private readonly pool: Pool.Piscina,
    private readonly heartbeat: Heartbeat,
  ) {}

  static async start(): Promise<Thread> {
    const { Piscina } = createRequire(import.meta.url)('piscina') as typeof Pool;
    const heartbeat = new Heartbeat();
    const pool = new Piscina({
      filename: fileURLToPath(new URL('../bundle/thread-entry.js', import.meta.url)),
      workerData: heartbeat.memory,
      minThreads: 1,
      maxThreads: 1,
      concurrentTasksPerWorker: THREAD_DEPTH,
      // Between tasks, the event loop must serve the workers of the systems.
      atomics: 'disabled',
      recordTiming: false,
    });
    // A death shows in the task that it interrupts, or in the next one.
    pool.on('error', () => {});
    return new Thread(pool, heartbeat);
  }

  async open(setup: ChunkSetup | undefined): Promise<void> {
    this.setup = undefined;
    await this.pool.run(setup, { name: 'open' });
    this.setup = setup;
  }

  async make(task: ChunkTask): Promise<Chunk> {
    this.tasks++;
    try {
      return chunkOf(await this.pool.run(task));
    } finally {
      this.tasks--;
    }
  }

  /**
   * Makes a chunk with users' code in it. A case that ends or hangs the thread is recorded as
   * failed, and the others are run on a new one. Only one such call may be under way.
   */
  async makeGuarded(task: ChunkTask): Promise<Chunk> {
    const engine = this.setup?.engine;
    const { timeout = DEFAULT_TIMEOUT } = engine && 'hosting' in engine ? engine.hosting : {};
    const lost = new Map<number, CaseFault>();
    for (;;) {
      const hang = new AbortController();
      const watch = this.watchSolver(timeout, hang);
      this.tasks++;
      try {
        return chunkOf(await this.pool.run({ ...task, lost }, { signal: hang.signal }));
      } catch (error) {
        if (error instanceof InputError) throw error;
        const culprit = this.heartbeat.runningCase;
        if (this.isStopped || culprit === undefined || lost.has(culprit)) throw error;
        const cause = (error as Error).message;
        lost.set(
          culprit,
          hang.signal.aborted
            ? { reason: 'timed-out', message: `The solver did not answer within ${timeout} s.` }
            : { reason: 'crashed', message: `The case ended the thread that ran it: ${cause}` },
        );
      } finally {
        this.tasks--;
        clearInterval(watch);
      }
      this.heartbeat.runningCase = undefined;
      await this.open(this.setup);
    }
  }

  /** Ends the thread. An idle runner is first allowed to free its systems. */
  async stop(): Promise<void> {
    this.isStopped = true;
    const hasSystems = this.setup !== undefined && 'job' in this.setup.engine;
    if (hasSystems && this.tasks === 0) await this.open(undefined).catch(() => {});
    await this.pool.destroy();
  }

  private watchSolver(timeout: number, hang: AbortController): NodeJS.Timeout {
    let stretch: number | undefined;
    let since = 0;
    return setInterval(() => {
      const now = this.heartbeat.solverCall;
      if (now === undefined || now !== stretch) [stretch, since] = [now, performance.now()];
      else if (timeout > 0 && performance.now() - since > 1000 * timeout) hang.abort();
    }, WATCH_MILLISECONDS);
  }
}

function chunkOf(answer: ThreadAnswer): Chunk {
  if ('inputError' in answer) throw new InputError(answer.inputError);
  return answer;
}
