import type { Job } from '@couplet/kernel/internal';
import { FIELD, recordLayout, STATUSES, type CaseStatus } from '@couplet/kernel/internal/record';
import type { CaseRunner } from '../case-runner.js';

/** What a poor iterate of the kernel's solver can cause, since systems are stepped on it. */
const COUPLING_FAILURES: ReadonlySet<CaseStatus> = new Set([
  'no-consistent-start',
  'no-convergence',
  'non-finite',
  'integrator-failed',
  'stiff',
]);

/** A kernel whose failed cases go through the orchestrator, which has more to fall back on. */
export class RerunningKernel implements CaseRunner {
  rerun = 0;
  private readonly width: number;
  private readonly messages = new Map<number, string | undefined>();
  private orchestrator: CaseRunner | undefined;
  private isDisposed = false;

  constructor(
    private readonly kernel: CaseRunner,
    private readonly job: Job,
  ) {
    this.width = recordLayout(job).width;
  }

  async run(parameters: Float64Array, count: number): Promise<Float64Array> {
    const records = await this.kernel.run(parameters, count);
    const failed = this.failedIn(records, count);
    this.rerun = failed.length;
    this.messages.clear();
    const varied = this.job.varied.length;
    for (const index of failed) {
      if (this.isDisposed) break;
      const values = parameters.subarray(index * varied, (index + 1) * varied);
      await this.runAgain(index, values, records);
    }
    return records;
  }

  messageOf(index: number): string | undefined {
    return this.messages.get(index);
  }

  warnings(): readonly string[] {
    return [this.kernel, this.orchestrator].flatMap((runner) => runner?.warnings?.() ?? []);
  }

  async notes(): Promise<readonly string[]> {
    return (await this.kernel.notes?.()) ?? [];
  }

  async dispose(): Promise<void> {
    this.isDisposed = true;
    await this.kernel.dispose?.();
    await this.orchestrator?.dispose?.();
  }

  private failedIn(records: Float64Array, count: number): number[] {
    const failed: number[] = [];
    for (let index = 0; index < count; index++) {
      const status = records[index * this.width + FIELD.status];
      if (status !== 0 && COUPLING_FAILURES.has(STATUSES[status])) failed.push(index);
    }
    return failed;
  }

  private async runAgain(
    index: number,
    values: Float64Array,
    records: Float64Array,
  ): Promise<void> {
    if (!this.orchestrator) {
      // Most sweeps never get here, and so never load the engine.
      const { unfusedRunner } = await import('../unfused/runner.js');
      this.orchestrator = await unfusedRunner(this.job, { workers: 'inline' });
    }
    const start = index * this.width;
    const record = await this.orchestrator.run(values, 1);
    for (const work of [FIELD.steps, FIELD.integrations]) record[work] += records[start + work];
    records.set(record, start);
    this.messages.set(index, this.orchestrator.messageOf?.(0));
  }
}
