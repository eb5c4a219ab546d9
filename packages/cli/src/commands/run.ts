import type { MonitorEvent } from '@couplet/core';
import { loadModel, resolveSettings, runModel } from '@couplet/engine';
import type { RunSummary, Settings } from '@couplet/engine';
import type { Command } from 'commander';
import { basename } from 'node:path';
import { settingFacts } from '../facts.js';
import {
  addExamples,
  addResultOptions,
  addSettingsOptions,
  addWorkersOption,
  overridesFrom,
  type ResultFlags,
  type SettingsFlags,
  type WorkersFlags,
} from '../options.js';
import { startProgress } from '../progress.js';
import type { Outcome, RunReport } from '../report/index.js';
import { aligned, counted, duration, EXIT, note, print, printJson, warn } from '../terminal.js';

interface RunFlags extends SettingsFlags, ResultFlags, WorkersFlags {
  readonly monitor?: boolean;
}

const MOST_VALUES_SHOWN = 60;

/** Adds `couplet run`. */
export function addRunCommand(program: Command): void {
  const command = program.command('run').description('run one co-simulation');
  addWorkersOption(addResultOptions(addSettingsOptions(command)))
    .option('--monitor', "show the solver's residuals and stop reasons on standard error")
    .action(run);
  addExamples(
    command,
    'couplet run model.yaml --out result.csv',
    'couplet run model.yaml --set D_D=4 --tolerance 1e-8 --output-step 0.5 --report run.html',
  );
}

async function run(path: string, flags: RunFlags): Promise<void> {
  const model = await loadModel(path);
  const overrides = overridesFrom(flags);
  const settings = resolveSettings(model, overrides);
  const report = flags.report === undefined ? undefined : await startReport(flags.report, path);
  const progress = startProgress();
  let columns: readonly string[] = [];
  const summary = await runModel(model, {
    ...overrides,
    out: flags.out,
    workers: flags.workers,
    timeout: flags.timeout,
    stopOnSigint: true,
    onColumns: (names) => (columns = names),
    onRow: report && ((time, values) => report.addRow(time, values)),
    onStep: report && ((step) => report.addStep(step)),
    onProgress: (share) => progress.update(share),
    onWarning: warn,
    monitor: flags.monitor ? (event) => note(monitorLine(event)) : undefined,
  }).finally(() => progress.end());

  if (summary.status !== 'ok') note(`error: ${whyUnfinished(summary)}`);
  if (!hasRows(summary) && flags.out !== undefined) note(`${flags.out} was not written.`);
  // A run that could not start leaves an earlier report, as it leaves an earlier result.
  if (report && flags.report !== undefined && hasRows(summary)) {
    await report.write(flags.report, { columns, ...outcomeOf(summary, settings) });
  }
  if (flags.json) printJson(summary);
  else if (hasRows(summary)) print(summaryText(summary, flags));
  process.exitCode = EXIT[summary.status];
}

async function startReport(reportPath: string, modelPath: string): Promise<RunReport> {
  const { checkReportPath, runReport } = await import('../report/index.js');
  await checkReportPath(reportPath);
  return runReport(basename(modelPath));
}

function hasRows({ final }: RunSummary): boolean {
  return 'time' in final;
}

function whyUnfinished({ failure, time }: RunSummary): string {
  return failure?.message ?? `Interrupted at t = ${time}.`;
}

function outcomeOf(summary: RunSummary, settings: Settings): Outcome {
  const { solver, steps, rejected, iterations, integrations, warnings } = summary;
  return {
    facts: { ...settingFacts(settings), solver, steps, rejected, iterations, integrations },
    failure: summary.status === 'ok' ? undefined : whyUnfinished(summary),
    warnings,
  };
}

function monitorLine(event: MonitorEvent): string {
  const [start, end] = [event.start, event.end].map((time) => Number(time.toPrecision(12)));
  const span = event.start === event.end ? `t = ${start}` : `t = ${start} to ${end}`;
  return event.kind === 'iteration'
    ? `${span}: iteration ${event.iteration}, residual ${event.residualNorm.toExponential(3)}`
    : `${span}: ${event.reason} after ${counted(event.iterations, 'iteration')}`;
}

function summaryText(summary: RunSummary, { out, report, kernels }: RunFlags): string {
  const { time, ...values } = summary.final;
  const rows = Object.entries(values).map(([name, value]) => [name, String(value)] as const);
  const hidden = rows.length - MOST_VALUES_SHOWN;
  const isWhole = summary.status === 'ok';
  return [
    `${isWhole ? 'Reached' : 'Stopped at'} t = ${summary.time} in ${duration(summary.seconds)}: ` +
      `${counted(summary.steps, 'step')}, ${summary.rejected} rejected, ` +
      `${counted(summary.iterations, 'iteration')}, ${counted(summary.integrations, 'integration')}.`,
    ...(summary.kernels !== 'float64' || kernels ? [`Vector kernels: ${summary.kernels}.`] : []),
    '',
    `Values at t = ${time}:`,
    ...aligned(rows.slice(0, MOST_VALUES_SHOWN)),
    ...(hidden > 0 ? [`  and ${hidden} more, which --json and --out give`] : []),
    '',
    out === undefined
      ? 'No rows were written: --out FILE.csv keeps them.'
      : `${isWhole ? 'Results' : 'The rows so far'}: ${out}`,
    ...(report === undefined ? [] : [`Report: ${report}`]),
  ].join('\n');
}
