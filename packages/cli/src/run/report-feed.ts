import type { AcceptedStep } from '@couplet/core';
import type { RunSummary, Settings } from '@couplet/engine';
import { basename } from 'node:path';
import { settingFacts } from '../facts.js';
import { checkReportPath, runReport, type RunReport } from '../report/index.js';
import { hasRows, whyUnfinished } from './summary-text.js';

/** Feeds a run's rows and steps to its report. */
export class RunFeed {
  private columns: readonly string[] = [];

  private constructor(
    private readonly path: string,
    private readonly report: RunReport,
  ) {}

  static async open(path: string, modelPath: string): Promise<RunFeed> {
    await checkReportPath(path);
    return new RunFeed(path, runReport(basename(modelPath)));
  }

  readonly start = (columns: readonly string[]): void => {
    this.columns = columns;
  };

  readonly addRow = (time: number, values: Float64Array): void => this.report.addRow(time, values);

  readonly addStep = (step: AcceptedStep): void => this.report.addStep(step);

  /** A run that could not start leaves an earlier report, as it leaves an earlier result. */
  async write(summary: RunSummary, settings: Settings): Promise<void> {
    if (!hasRows(summary)) return;
    const { solver, steps, rejected, iterations, integrations, warnings } = summary;
    await this.report.write(this.path, {
      columns: this.columns,
      facts: { ...settingFacts(settings), solver, steps, rejected, iterations, integrations },
      failure: summary.status === 'ok' ? undefined : whyUnfinished(summary),
      warnings,
    });
  }
}
