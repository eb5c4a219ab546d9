import { ChunkSizer, type ChunkPolicy } from './chunk-size.js';
import type { Chunk, ChunkTask } from './chunk.js';

/** Slots may run this many of the largest chunks each ahead of the first unwritten case. */
const CHUNKS_AHEAD = 4;

/** The cases to run, and where their results go. */
export interface Schedule {
  readonly first: number;
  readonly end: number;
  readonly policy: ChunkPolicy;
  /** Gets the chunks in case order. No further chunk is written until it has settled. */
  write(chunk: Chunk): void | Promise<void>;
  readonly signal?: AbortSignal | undefined;
}

/** Hands chunks to whatever can run them, and puts their results back in order. */
export class Scheduler {
  /** Settles when all is written, the signal aborts or anything fails, and no write is under way. */
  readonly ended: Promise<void>;
  isOver = false;

  private readonly sizer: ChunkSizer;
  private issued: number;
  private written: number;
  private slots = 0;
  private writing: Promise<void> = Promise.resolve();
  private readonly finished = new Map<number, Chunk>();
  private readonly waiting: (() => void)[] = [];
  private settle: (outcome: Promise<void>) => void = () => {};
  private readonly stop = (): void => this.end();

  constructor(private readonly schedule: Schedule) {
    this.sizer = new ChunkSizer(schedule.policy);
    this.issued = this.written = schedule.first;
    this.ended = new Promise((resolve) => (this.settle = resolve));
    // Its owner may be busy setting up when it fails.
    this.ended.catch(() => {});
    schedule.signal?.addEventListener('abort', this.stop);
    if (schedule.signal?.aborted || this.remaining === 0) this.end();
  }

  /** The cases that have not been handed out. */
  get remaining(): number {
    return this.schedule.end - this.issued;
  }

  /** What the next chunk is expected to take. */
  nextSeconds(): number {
    return this.sizer.next(this.remaining, this.slots) * (this.sizer.secondsPerCase ?? 0);
  }

  /** Adds a slot, which keeps one chunk under way as long as it is wanted and cases remain. */
  async addSlot(run: (task: ChunkTask) => Promise<Chunk>, isWanted = () => true): Promise<void> {
    this.slots++;
    try {
      while (!this.isOver && this.remaining > 0 && isWanted()) {
        if (this.issued - this.written >= CHUNKS_AHEAD * this.slots * this.schedule.policy.most) {
          await new Promise<void>((resolve) => this.waiting.push(resolve));
          continue;
        }
        const task = { first: this.issued, count: this.sizer.next(this.remaining, this.slots) };
        this.issued += task.count;
        const chunk = await run(task);
        this.sizer.measure(chunk);
        this.finished.set(chunk.first, chunk);
        this.writing = this.writing.then(() => this.writeInOrder()).catch(this.fail);
      }
    } catch (error) {
      this.fail(error);
    } finally {
      this.slots--;
    }
  }

  /** Ends the sweep with an error, unless it is over already. */
  readonly fail = (error: unknown): void => {
    this.end(error instanceof Error ? error : new Error(String(error)));
  };

  private async writeInOrder(): Promise<void> {
    for (let chunk; !this.isOver && (chunk = this.finished.get(this.written));) {
      this.finished.delete(chunk.first);
      await this.schedule.write(chunk);
      this.written += chunk.tally.cases;
    }
    if (this.written === this.schedule.end) this.end();
    this.wake();
  }

  private end(error?: Error): void {
    if (this.isOver) return;
    this.isOver = true;
    this.schedule.signal?.removeEventListener('abort', this.stop);
    this.wake();
    this.settle(this.writing.then(() => error && Promise.reject(error)));
  }

  private wake(): void {
    for (const resolve of this.waiting.splice(0)) resolve();
  }
}
