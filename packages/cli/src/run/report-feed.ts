import type { AcceptedStep, Connection } from '@couplet/core';
import type { Model, RunSummary, Settings } from '@couplet/engine';
import { basename } from 'node:path';
import { settingFacts } from '../facts.js';
import type { Diagram } from '../report/data.js';
import { diagramOf } from '../report/diagram.js';
import { HeldSignals } from '../report/held-signals.js';
import { checkReportPath, runReport, type RunReport } from '../report/index.js';
import { hasRows, whyUnfinished } from './summary-text.js';

/** Feeds a run's rows and steps to its report. */
export class RunFeed {
  private readonly report: RunReport;
  private columns: readonly string[] = [];
  private diagram: Diagram | undefined;
  private held = new HeldSignals(0);

  private constructor(
    private readonly path: string,
    private readonly model: Model,
  ) {
    this.report = runReport(basename(model.file));
  }

  static async open(path: string, model: Model): Promise<RunFeed> {
    await checkReportPath(path);
    return new RunFeed(path, model);
  }

  readonly start = (columns: readonly string[]): void => {
    this.columns = columns;
    this.held = new HeldSignals(columns.length);
  };

  readonly setModel = (running: Model, loops: readonly (readonly Connection[])[]): void => {
    this.diagram = diagramOf(running, loops);
  };

  readonly addRow = (time: number, values: Float64Array): void => this.report.addRow(time, values);

  readonly addStep = (step: AcceptedStep): void => {
    this.held.observe(step);
    this.report.addStep(step);
  };

  /** A run that could not start leaves an earlier report, as it leaves an earlier result. */
  async write(summary: RunSummary, settings: Settings): Promise<void> {
    if (!hasRows(summary)) return;
    const { model } = this;
    const { solver, steps, rejected, iterations, integrations, warnings } = summary;
    await this.report.write(this.path, {
      columns: this.columns,
      held: this.held.columns,
      parameters: [...settings.parameters].map(([name, value]) => {
        return {
          name,
          value,
          inModel: model.parameters.get(name) ?? model.sizes?.get(name) ?? value,
        };
      }),
      metrics: Object.entries(summary.metrics ?? {}),
      diagram: this.diagram,
      facts: { ...settingFacts(settings), solver, steps, rejected, iterations, integrations },
      failure: summary.status === 'ok' ? undefined : whyUnfinished(summary),
      warnings,
    });
  }
}
