import type { MonitorEvent } from '@couplet/core';
import type { RunSummary, RunTiming } from '@couplet/engine';
import type { ResultFlags, SettingsFlags } from '../options.js';
import { aligned, counted, duration, withCommas } from '../terminal.js';

const MOST_VALUES_SHOWN = 60;

/** Whether the run got as far as its first row. */
export function hasRows({ final }: RunSummary): boolean {
  return 'time' in final;
}

/** Why a run did not reach its stop time. */
export function whyUnfinished({ failure, time }: RunSummary): string {
  return failure?.message ?? `Interrupted at t = ${time}.`;
}

/** A line of `--monitor`. */
export function monitorLine(event: MonitorEvent): string {
  const [start, end] = [event.start, event.end].map((time) => Number(time.toPrecision(12)));
  const span = event.start === event.end ? `t = ${start}` : `t = ${start} to ${end}`;
  return event.kind === 'iteration'
    ? `${span}: iteration ${event.iteration}, residual ${event.residualNorm.toExponential(3)}`
    : `${span}: ${event.reason} after ${counted(event.iterations, 'iteration')}`;
}

/** The summary of a run, to read. */
export function summaryText(
  summary: RunSummary,
  { out, report, kernels }: ResultFlags & SettingsFlags,
): string {
  const { time, ...values } = summary.final;
  const rows = Object.entries(values).map(([name, value]) => [name, String(value)] as const);
  const hidden = rows.length - MOST_VALUES_SHOWN;
  const metrics = Object.entries(summary.metrics ?? {}).map(
    ([name, value]) => [name, Number.isNaN(value) ? 'none' : String(value)] as const,
  );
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
    ...(metrics.length > 0 ? ['Metrics:', ...aligned(metrics), ''] : []),
    out === undefined
      ? 'No rows were written: --out FILE.csv keeps them.'
      : `${isWhole ? 'Results' : 'The rows so far'}: ${out}`,
    ...(report === undefined ? [] : [`Report: ${report}`]),
  ].join('\n');
}

const MOST_TIMED_SYSTEMS = 4;

/** Where a long run stands, and which systems have taken its time. */
export function timingLine(timing: RunTiming, stop: number): string {
  const { seconds, time, steps, rejected, integrations } = timing;
  const costliest = Object.entries(timing.systems)
    .filter(([, spent]) => spent >= 0.01 * seconds)
    .sort(([, one], [, other]) => other - one)
    .slice(0, MOST_TIMED_SYSTEMS)
    .map(([name, spent]) => `${name} ${duration(spent)}`);
  return (
    `After ${duration(seconds)}: t = ${Number(time.toPrecision(6))} of ${stop}, ` +
    `${counted(steps, 'step')}, ${withCommas(rejected)} rejected, ${counted(integrations, 'integration')}.` +
    (costliest.length > 0 ? ` Time in systems: ${costliest.join(', ')}.` : '')
  );
}
