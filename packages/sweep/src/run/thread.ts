import { InputError } from '@couplet/core';
import { DEFAULT_TIMEOUT } from '@couplet/engine/internal/worker-options';
import type { CaseFault } from '../case-runner.js';
import { Heartbeat } from '../unfused/heartbeat.js';
import type { Chunk, ChunkSetup, ChunkTask } from './chunk.js';
import { ThreadConnection } from './thread-connection.js';

/** The chunks that a thread may hold, so that it has work while the calling thread is busy. */
export const THREAD_DEPTH = 3;
const WATCH_MILLISECONDS = 200;

/** A thread that makes chunks. */
export class Thread {
  /** The sweep that it has open. */
  setup: ChunkSetup | undefined;
  private readonly heartbeat = new Heartbeat();
  private connection = new ThreadConnection(this.heartbeat.memory);
  private isStopped = false;

  async open(setup: ChunkSetup | undefined): Promise<void> {
    this.setup = undefined;
    if (this.connection.death && !this.isStopped) {
      this.connection = new ThreadConnection(this.heartbeat.memory);
    }
    await this.connection.request({ setup });
    this.setup = setup;
  }

  async make(task: ChunkTask): Promise<Chunk> {
    return (await this.connection.request({ task })) as Chunk;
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
      let hasHung = false;
      const watch = this.watchSolver(timeout, () => {
        hasHung = true;
        void this.connection.end();
      });
      try {
        return await this.make({ ...task, lost });
      } catch (error) {
        if (error instanceof InputError) throw error;
        const culprit = this.heartbeat.runningCase;
        if (this.isStopped || culprit === undefined || lost.has(culprit)) throw error;
        const cause = (error as Error).message;
        lost.set(
          culprit,
          hasHung
            ? { reason: 'timed-out', message: `The solver did not answer within ${timeout} s.` }
            : { reason: 'crashed', message: `The case ended the thread that ran it: ${cause}` },
        );
      } finally {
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
    if (hasSystems && this.connection.isIdle) await this.open(undefined).catch(() => {});
    await this.connection.end();
  }

  private watchSolver(timeout: number, onHang: () => void): NodeJS.Timeout {
    let stretch: number | undefined;
    let since = 0;
    return setInterval(() => {
      const now = this.heartbeat.solverCall;
      if (now === undefined || now !== stretch) [stretch, since] = [now, performance.now()];
      else if (timeout > 0 && performance.now() - since > 1000 * timeout) onHang();
    }, WATCH_MILLISECONDS);
  }
}
