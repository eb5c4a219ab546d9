import type { Job } from '@couplet/kernel/internal';
import type { Backend } from '../options.js';
import type { ChunkSetup } from './chunk.js';
import type { Scheduler } from './scheduler.js';

/** What runs a sweep's chunks: this machine's threads, or a queue's workers. */
export interface Executor {
  /** What a chunk should take. */
  readonly chunkSeconds: number;
  /** The most threads that have worked at once. */
  readonly threads: number;
  /** Gets ready while the kernel compiles. */
  prestart?(job: Job, cases: number): void;
  /** Does all that may fail before the first case. */
  open(work: Work): Promise<void>;
  /** Adds slots to the scheduler, now and as the sweep goes. */
  serve(scheduler: Scheduler): void;
  /** Remarks for the summary, after the last chunk. */
  notes?(): Promise<readonly string[]>;
  close(): Promise<void>;
}

/** A planned sweep, as an executor is given it. */
export interface Work {
  readonly job: Job;
  readonly backend: Backend;
  readonly setup: Required<ChunkSetup>;
}
