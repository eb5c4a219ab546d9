import { killProcessGroup } from '@couplet/engine/internal/process-group';
import type { Job } from '@couplet/kernel/internal';
import { recordLayout } from '@couplet/kernel/internal/record';
import { fork, type ChildProcess } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { RecordFile } from './record-file.js';
import type { Hosting } from './runner.js';

/** The descriptor that closes when the process that started this one has gone. */
export const LIFELINE = 4;
/** The descriptor of its `RecordFile`. */
export const RECORDS = 5;
/** How often a process that is not stuck says so, and how often its owner looks. */
export const BEAT_MILLISECONDS = 200;
/** What a process gets to load Couplet, and to leave by itself. */
const ALLOWANCE_SECONDS = { boot: 120, leaving: 2 };

/** What a case process is told. */
export type Order =
  | { readonly job: Job; readonly hosting: Hosting }
  | { readonly parameters: Float64Array; readonly count: number }
  | 'quit';

/** What a case has to say, if it has anything. */
export interface Remark {
  /** Of the case, within its order. */
  readonly index: number;
  readonly message: string | undefined;
  /** Those that no earlier case has had. */
  readonly warnings: readonly string[];
}

/** What it answers. */
export type Report = Remark | 'alive' | 'done';

/** How a list of cases came out. */
export type Outcome = 'done' | 'ended' | 'stalled';

/** The cases of an order that have finished, which are the first ones. */
export interface Finished {
  readonly outcome: Outcome;
  readonly records: Float64Array;
  readonly remarks: readonly Remark[];
}

/** A child process that runs whole cases, with their systems inline. */
export class CaseProcess {
  private readonly child: ChildProcess;
  private readonly records: RecordFile;
  private readonly width: number;
  private readonly ended: Promise<void>;
  private hasEnded = false;
  private hasSpoken = false;
  private isClosed = false;
  private listener: ((report: Report | 'ended') => void) | undefined;

  constructor(job: Job, hosting: Hosting) {
    this.records = new RecordFile();
    this.width = recordLayout(job).width;
    // The path also holds where this file runs from source.
    const entry = new URL('../../dist/bundle/case-process-launch.cjs', import.meta.url);
    this.child = fork(fileURLToPath(entry), {
      // In a process group of its own, Ctrl-C cannot make it look crashed, and its children end too.
      detached: process.platform !== 'win32',
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 2, 2, 'ipc', 'pipe', this.records.descriptor],
    });
    this.ended = new Promise<void>((resolve) => {
      this.child.on('error', () => resolve()).on('close', () => resolve());
      this.child.on('exit', () => killProcessGroup(this.child));
    }).then(() => {
      this.hasEnded = true;
      this.listener?.('ended');
    });
    this.child.on('message', (report: Report) => {
      this.hasSpoken = true;
      this.listener?.(report);
    });
    this.send({ job, hosting });
  }

  /** Runs cases until all are done, the process ends, or it is silent for `patience` seconds. */
  async run(parameters: Float64Array, count: number, patience: number): Promise<Finished> {
    const remarks: Remark[] = [];
    // Ticks are counted, and not the clock, so that a suspended sweep does not seem to stall.
    let silentTicks = 0;
    let watch: NodeJS.Timeout | undefined;
    const outcome = await new Promise<Outcome>((resolve) => {
      if (this.hasEnded) return resolve('ended');
      this.listener = (report) => {
        silentTicks = 0;
        if (typeof report !== 'string') remarks.push(report);
        else if (report !== 'alive') resolve(report);
      };
      watch = setInterval(() => {
        const limit = this.hasSpoken ? patience : ALLOWANCE_SECONDS.boot;
        if (silentTicks++ * BEAT_MILLISECONDS > 1000 * limit) resolve('stalled');
      }, BEAT_MILLISECONDS);
      this.send({ parameters, count });
    });
    clearInterval(watch);
    // One that has stalled could still wake up, and add to what is read here.
    if (outcome === 'stalled') await this.stop(false);
    this.listener = undefined;
    const records = this.isClosed ? new Float64Array() : this.records.take(this.width);
    return { outcome, records, remarks };
  }

  /** Ends the process. One that is idle may first free its systems, which flushes their files. */
  async end(isIdle: boolean): Promise<void> {
    await this.stop(isIdle);
    if (!this.isClosed) this.records.close();
    this.isClosed = true;
  }

  private async stop(isIdle: boolean): Promise<void> {
    if (this.hasEnded) return;
    if (isIdle) this.send('quit');
    const delay = isIdle ? 1000 * ALLOWANCE_SECONDS.leaving : 0;
    const killing = setTimeout(() => killProcessGroup(this.child), delay);
    await this.ended;
    clearTimeout(killing);
  }

  private send(order: Order): void {
    // A process that has ended shows in `ended`.
    this.child.send(order, () => {});
  }
}
