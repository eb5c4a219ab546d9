import { loadModel, resolveSettings, type Model } from '@couplet/model';
import type { Command } from 'commander';
import {
  addExamples,
  addMetricOption,
  addResultOptions,
  addSettingsOptions,
  addWorkersOption,
  overridesFrom,
  type ResultFlags,
  type SettingsFlags,
  type WorkersFlags,
} from '../options.js';
import { startProgress } from '../progress.js';
import type { RunFeed } from '../run/report-feed.js';
import {
  hasRows,
  monitorLine,
  summaryText,
  timingLine,
  whyUnfinished,
} from '../run/summary-text.js';
import { EXIT, note, print, printJson, warn } from '../terminal.js';

interface RunFlags extends SettingsFlags, ResultFlags, WorkersFlags {
  readonly metric?: string[];
  readonly monitor?: boolean;
}

/** Adds `couplet run`. */
export function addRunCommand(program: Command): void {
  const command = program.command('run').description('run one co-simulation');
  addWorkersOption(addResultOptions(addMetricOption(addSettingsOptions(command))))
    .option('--monitor', "show the solver's residuals and stop reasons on standard error")
    .action(run);
  addExamples(
    command,
    'couplet run model.yaml --out result.csv',
    'couplet run model.yaml --set D_D=4 --tolerance 1e-8 --output-step 0.5 --report run.html',
  );
}

async function run(path: string, flags: RunFlags): Promise<void> {
  const { runModel } = await import('@couplet/engine');
  const model = await loadModel(path);
  const overrides = overridesFrom(flags);
  const settings = resolveSettings(model, overrides);
  const report = flags.report === undefined ? undefined : await openReport(flags.report, model);
  const progress = startProgress();
  const summary = await runModel(model, {
    ...overrides,
    metrics: flags.metric,
    out: flags.out,
    workers: flags.workers,
    timeout: flags.timeout,
    stopOnSigint: true,
    onColumns: report?.start,
    onModel: report?.setModel,
    onRow: report?.addRow,
    onStep: report?.addStep,
    onProgress: (share) => progress.update(share),
    onTiming: (timing) => note(timingLine(timing, settings.time.stop)),
    onWarning: warn,
    monitor: flags.monitor ? (event) => note(monitorLine(event)) : undefined,
  }).finally(() => progress.end());

  if (summary.status !== 'ok') note(`error: ${whyUnfinished(summary)}`);
  if (!hasRows(summary) && flags.out !== undefined) note(`${flags.out} was not written.`);
  await report?.write(summary, settings);
  if (flags.json) printJson(summary);
  else if (hasRows(summary)) print(summaryText(summary, flags));
  process.exitCode = EXIT[summary.status];
}

async function openReport(reportPath: string, model: Model): Promise<RunFeed> {
  const { RunFeed } = await import('../run/report-feed.js');
  return RunFeed.open(reportPath, model);
}
