import type { Settings } from '@couplet/engine';
import { STATUSES, type ResultColumns, type SweepPlan, type SweepSummary } from '@couplet/sweep';
import { basename } from 'node:path';
import { settingFacts } from '../facts.js';
import { checkReportPath, sweepReport, type SweepReport } from '../report/index.js';
import { duration } from '../terminal.js';
import { interruption } from './summary-text.js';

/** Feeds a sweep's rows to its report. Of a trajectory, the last row holds the final values. */
export class SweepFeed {
  private started: { plan: SweepPlan; report: SweepReport } | undefined;
  private rowsSeen = 0;

  private constructor(
    private readonly path: string,
    private readonly title: string,
  ) {}

  static async open(path: string, modelPath: string): Promise<SweepFeed> {
    await checkReportPath(path);
    return new SweepFeed(path, basename(modelPath));
  }

  start(plan: SweepPlan): void {
    const { cases, parameters, signals, metrics, parametersOf } = plan;
    const names = { parameters, results: [...signals, ...metrics], metrics: metrics.length };
    const report = sweepReport({ title: this.title, cases, parametersOf, ...names });
    this.started = { plan, report };
  }

  add({ status, columns }: ResultColumns): void {
    if (!this.started) return;
    const { plan, report } = this.started;
    const { rowsPerCase } = plan;
    const before = this.rowsSeen;
    this.rowsSeen += status.length;
    const isLast = (_: number, row: number): boolean => (before + row + 1) % rowsPerCase === 0;
    const finalsOf = (name: string): Float64Array => {
      const values = columns.get(name) ?? new Float64Array();
      return rowsPerCase === 1 ? values : values.filter(isLast);
    };
    report.add({
      first: Math.floor(before / rowsPerCase),
      status: Array.from(status.filter(isLast), (index) => STATUSES[index]),
      parameters: plan.parameters.map(finalsOf),
      results: [...plan.signals, ...plan.metrics].map(finalsOf),
    });
  }

  /** A sweep without a case leaves an earlier report, as it leaves an earlier result. */
  async write(summary: SweepSummary, settings: Settings): Promise<void> {
    if (summary.finished === 0) return;
    const { backend, seconds, warnings, notes } = summary;
    await this.started?.report.write(this.path, {
      facts: { backend, ...settingFacts(settings), time: duration(seconds) },
      failure: summary.status === 'interrupted' ? interruption(summary) : undefined,
      warnings: [...warnings, ...notes],
    });
  }
}
