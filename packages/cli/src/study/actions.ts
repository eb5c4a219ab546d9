import { InputError } from '@couplet/core';
import { loadModel, type Model } from '@couplet/model';
import {
  analyseSensitivity,
  fitModel,
  optimizeModel,
  type StudyOptions,
  type StudySummary,
} from '@couplet/studies';
import { overridesFrom } from '../options.js';
import { startProgress, type Progress } from '../progress.js';
import { HOW_TO_RESUME, reportEndOfSweep } from '../sweep/action.js';
import { sampleFrom } from '../sweep/case-flags.js';
import { untilSignalled } from '../sweep/signals.js';
import { caseList, runCommand } from '../sweep/summary-text.js';
import { counted, EXIT, note, print, printJson, warn, withCommas } from '../terminal.js';
import { answerOf, overridesFor } from './answer.js';
import type { FitFlags, OptimizeFlags, StudyFlags } from './flags.js';
import { fitLines, optimizeLines, sensitivityLines, workLines } from './summary-text.js';

type Reports = typeof import('./with-report.js');
type Settings = StudyOptions & { readonly out?: string };

/** What tells the three commands apart. */
interface Study<Options, Summary> {
  options(settings: Settings, progress: Progress): Options;
  run(model: Model, options: Options): Promise<Summary>;
  withReport(
    reports: Reports,
  ): (model: Model, options: Options & { report: string }) => Promise<Summary>;
  lines(summary: Summary): string[];
}

/** Does what `couplet sensitivity` is asked to. */
export async function sensitivity(path: string, flags: StudyFlags): Promise<void> {
  const { metric: metrics, queue, resume } = flags;
  const sample = sampleFrom(flags);
  if (!sample)
    throw new InputError('Nothing is varied. Give --sample NAME=FROM:TO and --samples N.');
  await perform(path, flags, {
    options: (settings, progress) => ({
      ...settings,
      ...{ sample, metrics, queue, resume },
      onProgress: (finished: number, all: number) =>
        progress.update(finished / all, `${withCommas(finished)} of ${counted(all, 'case')}`),
    }),
    run: analyseSensitivity,
    withReport: (reports) => reports.sensitivityWithReport,
    lines: sensitivityLines,
  });
}

/** Does what `couplet fit` is asked to. */
export async function fit(path: string, flags: FitFlags): Promise<void> {
  const { over = [], data, weight: weights, starts } = flags;
  await perform(path, flags, {
    options: (settings, progress) => ({
      ...settings,
      over,
      data,
      weights,
      starts,
      onProgress: searchProgress(progress),
    }),
    run: fitModel,
    withReport: (reports) => reports.fitWithReport,
    lines: fitLines,
  });
}

/** Does what `couplet optimize` is asked to. */
export async function optimize(path: string, flags: OptimizeFlags): Promise<void> {
  const {
    over = [],
    minimize,
    maximize,
    require,
    metric: metrics,
    population,
    generations,
  } = flags;
  await perform(path, flags, {
    options: (settings, progress) => ({
      ...settings,
      ...{ over, minimize, maximize, require, metrics, population, generations },
      onProgress: searchProgress(progress),
    }),
    run: optimizeModel,
    withReport: (reports) => reports.optimizeWithReport,
    lines: optimizeLines,
  });
}

function searchProgress(progress: Progress): (cases: number, cost: number | undefined) => void {
  return (cases, cost) => {
    const best =
      cost === undefined ? 'no answer yet' : `best so far ${Number(cost.toPrecision(7))}`;
    progress.update(NaN, `${counted(cases, 'case')}, ${best}`);
  };
}

async function perform<Options, Summary extends StudySummary & Parameters<typeof answerOf>[0]>(
  path: string,
  flags: StudyFlags,
  study: Study<Options, Summary>,
): Promise<void> {
  const { out, report, seed, backend, rerun, threads, workers, timeout } = flags;
  const model = await loadModel(path);
  const overrides = overridesFrom(flags);
  const settings = {
    ...overrides,
    out,
    seed,
    backend,
    rerun,
    threads,
    workers,
    timeout,
    onWarning: warn,
  };
  const progress = startProgress();
  let summary: Summary;
  try {
    summary = await untilSignalled(async (signal) => {
      const options = study.options({ ...settings, signal }, progress);
      if (report === undefined) return study.run(model, options);
      return study.withReport(await import('./with-report.js'))(model, { ...options, report });
    });
  } catch (error) {
    // Only a sensitivity study keeps its finished cases.
    return reportEndOfSweep(error, { json: flags.json, out: flags.sample && out });
  } finally {
    progress.end();
  }

  if (summary.problem !== undefined) note(`error: ${summary.problem}`);
  if (summary.failed > 0) note(caseList(summary, path, overrides).join('\n'));
  if (summary.status === 'interrupted') {
    const advice = flags.sample && out !== undefined ? ` ${HOW_TO_RESUME}` : '';
    note(
      `error: Interrupted after ${counted(summary.finished, 'case')}. This is the answer so far.${advice}`,
    );
  }
  const answer = answerOf(summary);
  const command = answer && runCommand(path, overridesFor(overrides, answer));
  if (flags.json) printJson({ ...summary, command });
  else {
    const ending = answer ? ['', `To run ${answer.title}:`, `  ${command}`] : [];
    print([...workLines(summary, flags), ...study.lines(summary), ...ending].join('\n'));
  }
  process.exitCode = EXIT[summary.status];
}
