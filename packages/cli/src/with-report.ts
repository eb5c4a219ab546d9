import { resolveSettings, runModel } from '@couplet/engine';
import type { Model, RunOptions, RunSummary } from '@couplet/engine';
import { sweepModel, type SweepOptions, type SweepSummary } from '@couplet/sweep';
import { RunFeed } from './run/report-feed.js';
import { SweepFeed } from './sweep/report-feed.js';

/** Where a report goes. */
export interface ReportOptions {
  /** An `.html` file. One that cannot be written is an `InputError`, before any work is done. */
  readonly report: string;
}

/**
 * Runs a model as `runModel` does, and writes its plots as `couplet run --report` does.
 *
 * @example
 * await runWithReport(await loadModel('model.yaml'), { report: 'run.html' });
 */
export async function runWithReport(
  model: Model,
  options: RunOptions & ReportOptions,
): Promise<RunSummary> {
  // The report takes the solver's name from the summary.
  const settings = resolveSettings(model, { ...options, solver: undefined });
  const feed = await RunFeed.open(options.report, model);
  const summary = await runModel(model, {
    ...options,
    onColumns(columns) {
      feed.start(columns);
      options.onColumns?.(columns);
    },
    onModel(running, loops) {
      feed.setModel(running, loops);
      options.onModel?.(running, loops);
    },
    onRow(time, values) {
      feed.addRow(time, values);
      options.onRow?.(time, values);
    },
    onStep(step) {
      feed.addStep(step);
      options.onStep?.(step);
    },
  });
  await feed.write(summary, settings);
  return summary;
}

/**
 * Sweeps a model as `sweepModel` does, and writes its plots as `couplet sweep --report` does.
 *
 * @example
 * const cases = { grid: [{ name: 'D_D', from: 0.01, to: 4, count: 100 }] };
 * await sweepWithReport(await loadModel('model.yaml'), { cases, report: 'sweep.html' });
 */
export async function sweepWithReport(
  model: Model,
  options: SweepOptions & ReportOptions,
): Promise<SweepSummary> {
  const feed = await SweepFeed.open(options.report, model.file);
  const summary = await sweepModel(model, {
    ...options,
    onPlan(plan) {
      feed.start(plan);
      return options.onPlan?.(plan);
    },
    onResults(results) {
      feed.add(results);
      return options.onResults?.(results);
    },
  });
  await feed.write(summary, resolveSettings(model, options));
  return summary;
}
