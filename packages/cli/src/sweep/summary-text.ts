import type { Overrides, RunOptions } from '@couplet/engine';
import type { SweepSummary } from '@couplet/sweep';
import type { ResultFlags } from '../options.js';
import { counted, duration, withCommas } from '../terminal.js';

/** The summary of a sweep, to read. `preview` stands in for a result file. */
export function summaryText(
  summary: SweepSummary,
  { out, report }: ResultFlags,
  preview: readonly string[],
): string {
  const lines = workText(summary);
  if (out === undefined) {
    lines.push('', ...preview, '', 'No rows were written: --out FILE.csv keeps them.');
  } else if (summary.status !== 'interrupted') lines.push(`Results: ${out}`);
  if (report !== undefined) lines.push(`Report: ${report}`);
  return lines.join('\n');
}

/** How many cases ran, and on what. */
export function workText(summary: Omit<SweepSummary, 'status'>): string[] {
  const { finished, resumed, failed, rerun, backend, adapter, threads, unfusedReason } = summary;
  const where = adapter === undefined ? counted(threads, 'thread') : adapter;
  const earlier = resumed > 0 ? `, after ${withCommas(resumed)} from before` : '';
  const work =
    resumed === summary.cases
      ? `All ${counted(resumed, 'case')} had been finished before, on ${backend}`
      : `Ran ${counted(finished - resumed, 'case')} in ${duration(summary.seconds)} ` +
        `on ${backend} (${where})${earlier}`;
  return [
    `${work}: ${failed === 0 ? 'none' : withCommas(failed)} failed.`,
    ...(unfusedReason === undefined ? [] : [`Not fused into a kernel: ${unfusedReason}`]),
    ...(rerun === 0 ? [] : [`Run again after failing in the kernel: ${counted(rerun, 'case')}.`]),
    ...summary.notes,
  ];
}

/** How far an interrupted sweep came. */
export function interruption({ finished, cases }: SweepSummary): string {
  return `Interrupted after ${withCommas(finished)} of ${counted(cases, 'case')}.`;
}

/** Which cases failed and how, and the command that runs the first of them alone. */
export function failureText(
  summary: SweepSummary,
  modelPath: string,
  overrides: Overrides,
): string {
  const { failed, finished, statuses } = summary;
  const counts = Object.entries(statuses)
    .filter(([status]) => status !== 'ok')
    .map(([status, count]) => `${withCommas(count)} ${status}`);
  return [
    `${withCommas(failed)} of ${counted(finished, 'case')} failed: ${counts.join(', ')}.`,
    ...caseList(summary, modelPath, overrides),
  ].join('\n');
}

/** The first failed cases, and the command that runs the very first alone. */
export function caseList(
  { failed, failures }: Pick<SweepSummary, 'failed' | 'failures'>,
  modelPath: string,
  overrides: Overrides,
): string[] {
  const listed = failures.flatMap(({ case: index, parameters, status, time, message }) => [
    `  case ${index} (${assignments(parameters).join(', ')}): ${status} at t = ${time}`,
    ...(message?.split('\n').map((line) => `    ${line}`) ?? []),
  ]);
  const more = failed - failures.length;
  const [first] = failures;
  const set = { ...overrides.set, ...first.parameters };
  return [
    ...listed,
    ...(more > 0 ? [`  and ${withCommas(more)} more`] : []),
    `To look into case ${first.case}:`,
    `  ${runCommand(modelPath, { ...overrides, set })}`,
  ];
}

/** The `couplet run` command with these settings, as a shell reads it. */
export function runCommand(
  modelPath: string,
  {
    set = {},
    solverOptions = {},
    errorControl,
    metrics,
    ...rest
  }: Overrides & Pick<RunOptions, 'metrics'>,
): string {
  const named = { ...rest, ...(errorControl === false && { accuracy: 'off' }), metric: metrics };
  const flags = Object.entries(named).flatMap(([name, given]) => {
    const flag = `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
    return [given ?? []].flat().map((value) => (value === true ? [flag] : [flag, String(value)]));
  });
  const words = [
    modelPath.startsWith('-') ? `./${modelPath}` : modelPath,
    ...assignments(set).flatMap((assignment) => ['--set', assignment]),
    ...flags.flat(),
    ...assignments(solverOptions).flatMap((assignment) => ['--solver-option', assignment]),
  ];
  return `couplet run ${words.map(shellWord).join(' ')}`;
}

function assignments(values: Readonly<Record<string, unknown>>): string[] {
  return Object.entries(values).map(([name, value]) => `${name}=${String(value)}`);
}

function shellWord(word: string): string {
  return /^[\p{L}\p{N}_+=:,./@-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
