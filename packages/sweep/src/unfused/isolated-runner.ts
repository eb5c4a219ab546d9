import { DEFAULT_TIMEOUT } from '@couplet/engine/internal/worker-options';
import type { Job } from '@couplet/kernel/internal';
import { FIELD, recordLayout, STATUSES } from '@couplet/kernel/internal/record';
import type { CaseRunner } from '../case-runner.js';
import { CaseProcess, type Finished } from './case-process.js';
import type { Hosting } from './runner.js';

/** A case that is silent for this long is suspected of hanging, until that has proved wrong. */
const FIRST_PATIENCE_SECONDS = 2;

/**
 * Runs each case wholly in a child process, so that no integration crosses a process boundary. A
 * case that ends or stalls that process is run again with its systems on workers, which tell the
 * system, the time and the cause, and which apply the time-out.
 */
export class IsolatedRunner implements CaseRunner {
  private readonly width: number;
  private readonly timeout: number;
  private readonly messages = new Map<number, string>();
  private readonly warned = new Set<string>();
  private patience: number;
  /** Set once even the time-out has proved too short for the silence between two reports. */
  private staysOnWorkers = false;
  private child: CaseProcess | undefined;
  private onWorkers: CaseRunner | undefined;
  private isBusy = false;
  private isDisposed = false;

  constructor(
    private readonly job: Job,
    private readonly hosting: Hosting,
  ) {
    this.width = recordLayout(job).width;
    this.timeout = (hosting.timeout ?? DEFAULT_TIMEOUT) || Infinity;
    this.patience =
      this.timeout === Infinity ? Infinity : Math.min(FIRST_PATIENCE_SECONDS, this.timeout);
  }

  async run(parameters: Float64Array, count: number): Promise<Float64Array> {
    const records = new Float64Array(count * this.width);
    const varied = this.job.varied.length;
    let next = 0;
    const keep = (finished: Omit<Finished, 'outcome'>): void => {
      const cases = finished.records.length / this.width;
      records.set(finished.records, next * this.width);
      for (const { index, message, warnings } of finished.remarks) {
        if (message !== undefined && index < cases) this.messages.set(next + index, message);
        for (const warning of warnings) this.warned.add(warning);
      }
      next += cases;
    };
    this.messages.clear();
    this.isBusy = true;
    while (next < count && !this.isDisposed) {
      const finished = await this.runInProcess(
        parameters.slice(next * varied, count * varied),
        count - next,
      );
      keep(finished);
      if (finished.outcome === 'done') break;
      await this.child?.end(false);
      this.child = undefined;
      if (this.isDisposed || next === count) break;
      const own = parameters.slice(next * varied, (next + 1) * varied);
      keep(await this.runOnWorkers(own, finished.outcome));
    }
    this.isBusy = false;
    return records;
  }

  messageOf(index: number): string | undefined {
    return this.messages.get(index);
  }

  warnings(): readonly string[] {
    return [...this.warned];
  }

  async dispose(): Promise<void> {
    this.isDisposed = true;
    await Promise.all([this.child?.end(!this.isBusy), this.onWorkers?.dispose?.()]);
  }

  private async runInProcess(parameters: Float64Array, count: number): Promise<Finished> {
    if (this.staysOnWorkers)
      return { outcome: 'stalled', records: new Float64Array(), remarks: [] };
    this.child ??= new CaseProcess(this.job, this.hosting);
    return this.child.run(parameters, count, this.patience);
  }

  private async runOnWorkers(
    parameters: Float64Array,
    outcome: 'ended' | 'stalled',
  ): Promise<Omit<Finished, 'outcome'>> {
    const { unfusedRunner } = await import('./runner.js');
    const runner = (this.onWorkers ??= await unfusedRunner(this.job, this.hosting));
    const began = performance.now();
    const record = await runner.run(parameters, 1);
    const status = STATUSES[record[FIELD.status]];
    const warnings = [...(runner.warnings?.() ?? [])];
    if (outcome === 'ended' && status === 'ok') {
      warnings.push(
        'A case ended its process, and then succeeded in a new one. A system may be unreliable.',
      );
    }
    if (outcome === 'stalled' && status !== 'timed-out') {
      this.staysOnWorkers = this.patience === this.timeout;
      const seconds = (performance.now() - began) / 1000;
      this.patience = Math.min(this.timeout, 2 * Math.max(this.patience, seconds));
    }
    return { records: record, remarks: [{ index: 0, message: runner.messageOf?.(0), warnings }] };
  }
}
