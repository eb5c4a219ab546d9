import type { Job } from '@couplet/kernel/internal';
import { setImmediate } from 'node:timers/promises';
import { inSharedMemory } from '../cases/source.js';
import { ChunkMaker, type Chunk, type ChunkSetup, type ChunkTask } from './chunk.js';
import type { Executor, Work } from './executor.js';
import type { Scheduler } from './scheduler.js';
import { Thread, THREAD_DEPTH } from './thread.js';

/** A thread repays its start if there is this much work for it. */
const LEAST_SECONDS_PER_THREAD = 0.2;
/** About what the fastest kernel takes for one macro-step of one state. */
const STATE_STEP_SECONDS = 1e-8;
/** The first chunks mostly measure the JIT compiler. */
const WARM_UP_SECONDS = 0.02;
/** The calling thread leaves longer chunks to the others, so that it is free to hand out more. */
const LONG_CHUNK_SECONDS = 0.5;
const LONG_CASE_SECONDS = 0.05;

/**
 * The threads of this machine. The calling thread is one of them, and starts the others once the
 * work is known to repay it.
 */
export class LocalExecutor implements Executor {
  readonly chunkSeconds = 0.03;
  threads = 0;
  private readonly others: Thread[] = [];
  private connected = 0;
  private own: ChunkMaker | undefined;
  private ownSeconds = 0;
  private onlyDispatches = false;
  private shared: ChunkSetup | undefined;

  constructor(private readonly mostThreads: number) {}

  /** Starts the threads that are sure to be needed, so that they load while the kernel compiles. */
  prestart(job: Job, cases: number): void {
    this.startThreads(Math.min(this.usefulThreads(cases * leastSecondsPerCase(job)), cases) - 1);
  }

  async open(work: Work): Promise<void> {
    const { setup } = work;
    const cases = this.mostThreads > 1 ? inSharedMemory(setup.cases) : setup.cases;
    this.shared = { ...setup, cases };
    if (await suitsCallingThread(work)) this.own = await ChunkMaker.open(this.shared);
  }

  serve(scheduler: Scheduler): void {
    const { own } = this;
    if (own) {
      const run = (task: ChunkTask): Promise<Chunk> => this.makeHere(own, task, scheduler);
      this.threads = 1;
      void scheduler.addSlot(run, () => !this.onlyDispatches);
    } else {
      this.startThreads(Math.min(this.mostThreads, scheduler.remaining));
      this.connectThreads(scheduler);
    }
  }

  async notes(): Promise<readonly string[]> {
    return (await this.own?.runner.notes?.()) ?? [];
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.others.map((thread) => thread.stop()));
    await this.own?.runner.dispose?.();
  }

  private async makeHere(own: ChunkMaker, task: ChunkTask, scheduler: Scheduler): Promise<Chunk> {
    // The others join once a chunk has been measured, so that theirs are of a good size.
    if (this.ownSeconds > 0) this.connectThreads(scheduler);
    // Lets in the other threads' results, timers and Ctrl-C.
    await setImmediate();
    if (scheduler.isOver) throw new Error('The sweep is over.');
    const chunk = await own.make(task);
    this.ownSeconds += chunk.seconds;
    if (this.ownSeconds > WARM_UP_SECONDS && this.mostThreads > 1 && scheduler.remaining > 0) {
      this.onlyDispatches = chunk.seconds > LONG_CHUNK_SECONDS;
      const secondsLeft = (scheduler.remaining * chunk.seconds) / task.count;
      const wanted = Math.min(this.usefulThreads(secondsLeft), scheduler.remaining);
      this.startThreads(this.onlyDispatches ? wanted : wanted - 1);
      this.connectThreads(scheduler);
    }
    return chunk;
  }

  private usefulThreads(seconds: number): number {
    return Math.min(this.mostThreads, 1 + Math.floor(seconds / LEAST_SECONDS_PER_THREAD));
  }

  private startThreads(count: number): void {
    while (this.others.length < count) this.others.push(new Thread());
  }

  private connectThreads(scheduler: Scheduler): void {
    for (const thread of this.others.slice(this.connected)) {
      this.connect(thread, scheduler).catch(scheduler.fail);
    }
    this.connected = this.others.length;
    this.threads = Math.max(
      this.threads,
      this.connected + (this.own && !this.onlyDispatches ? 1 : 0),
    );
  }

  private async connect(thread: Thread, scheduler: Scheduler): Promise<void> {
    const opening = thread.open(this.shared);
    if (!this.own) {
      await opening;
      await scheduler.addSlot((task) => thread.makeGuarded(task));
      return;
    }
    // The thread takes tasks in order, so chunks can go to it before this one is deep in its own.
    opening.catch(scheduler.fail);
    const make = (task: ChunkTask): Promise<Chunk> => thread.make(task);
    void scheduler.addSlot(make);
    // Chunks that wait in one thread cannot go to another, so only short ones may.
    const mayWait = (): boolean =>
      !this.onlyDispatches && scheduler.nextSeconds() < LONG_CHUNK_SECONDS;
    for (let slot = 1; slot < THREAD_DEPTH; slot++) void scheduler.addSlot(make, mayWait);
  }
}

function leastSecondsPerCase({ settings, columns }: Job): number {
  const { start, stop, step } = settings.time;
  return ((stop - start) / step) * columns.length * STATE_STEP_SECONDS;
}

/** Users' code may block or end a thread, and a kernel cannot see Ctrl-C until its chunk ends. */
export async function suitsCallingThread({ job, backend, setup }: Work): Promise<boolean> {
  if (backend === 'gpu') return true;
  if ('kernel' in setup.engine) return leastSecondsPerCase(job) < LONG_CASE_SECONDS;
  const { runsCode } = await import('../prepare/code.js');
  return !runsCode(job);
}
