import { loadModel, resolveSettings } from '@couplet/model';
import { OutputError, prepareResultPath } from '@couplet/results/internal';
import { QueueError, sweepModel } from '@couplet/sweep';
import { overridesFrom } from '../options.js';
import { startProgress } from '../progress.js';
import { counted, EXIT, note, print, printJson, warn, withCommas } from '../terminal.js';
import { casesFrom } from './case-flags.js';
import type { SweepFlags } from './flags.js';
import { Preview } from './preview.js';
import type { SweepFeed } from './report-feed.js';
import { untilSignalled } from './signals.js';
import { failureText, interruption, summaryText } from './summary-text.js';

export const HOW_TO_RESUME = 'The same command with --resume goes on from there.';

/** Does what `couplet sweep` is asked to. */
export async function sweep(path: string, flags: SweepFlags): Promise<void> {
  const { out, backend, rerun, threads, queue, resume, workers, timeout } = flags;
  const model = await loadModel(path);
  const overrides = overridesFrom(flags);
  const cases = await casesFrom(flags, model);
  if (out !== undefined && flags.cases !== undefined) prepareResultPath(out, [flags.cases]);
  const report = flags.report === undefined ? undefined : await openReport(flags.report, path);
  const preview = out === undefined && !flags.json ? new Preview() : undefined;
  const readers = [report, preview].filter((reader) => reader !== undefined);

  const progress = startProgress();
  let summary;
  try {
    summary = await untilSignalled((signal) =>
      sweepModel(model, {
        ...overrides,
        ...{ cases, metrics: flags.metric, out, resume, signal },
        ...{ backend, rerun, threads, queue, workers, timeout },
        onPlan: (plan) => readers.forEach((reader) => reader.start(plan)),
        onResults:
          readers.length === 0
            ? undefined
            : (rows) => readers.forEach((reader) => reader.add(rows)),
        onProgress: (finished, all) =>
          progress.update(finished / all, `${withCommas(finished)} of ${counted(all, 'case')}`),
        onWarning: warn,
      }),
    );
  } catch (error) {
    return reportEndOfSweep(error, flags);
  } finally {
    progress.end();
  }

  if (summary.failed > 0) note(`error: ${failureText(summary, path, overrides)}`);
  if (summary.status === 'interrupted') {
    note(`error: ${interruption(summary)}${out === undefined ? '' : ` ${HOW_TO_RESUME}`}`);
  }
  await report?.write(summary, resolveSettings(model, overrides));
  if (flags.json) printJson(summary);
  else if (summary.finished > 0) print(summaryText(summary, flags, preview?.lines() ?? []));
  process.exitCode = EXIT[summary.status];
}

async function openReport(reportPath: string, modelPath: string): Promise<SweepFeed> {
  const { SweepFeed } = await import('./report-feed.js');
  return SweepFeed.open(reportPath, modelPath);
}

type StopFlags = Pick<SweepFlags, 'out' | 'json'>;

/** Reports an error after which a sweep can be run again or resumed, and throws any other. */
export function reportEndOfSweep(error: unknown, flags: StopFlags): void {
  if (error instanceof Error && error.name === 'AbortError') return reportEarlyStop(flags);
  if (!(error instanceof OutputError || error instanceof QueueError)) throw error;
  return reportStop(error, flags);
}

function reportEarlyStop({ json }: StopFlags): void {
  note('error: Interrupted before the first case.');
  if (json) printJson({ status: 'interrupted' });
  process.exitCode = EXIT.interrupted;
}

function reportStop({ message }: Error, { out, json }: StopFlags): void {
  const advice = out === undefined ? '' : ` The finished cases are kept. ${HOW_TO_RESUME}`;
  note(`error: ${message}${advice}`);
  if (json) printJson({ status: 'failed', error: message + advice });
  process.exitCode = EXIT.failed;
}
