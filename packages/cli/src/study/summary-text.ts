import type {
  FitSummary,
  FoundParameter,
  OptimizeSummary,
  SensitivitySummary,
  StudySummary,
} from '@couplet/studies';
import type { ResultFlags } from '../options.js';
import { formatNumber } from '../report/page/format.js';
import { workText } from '../sweep/summary-text.js';
import { counted, withCommas } from '../terminal.js';

const DIGITS = 7;

function tabulated(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    `  ${row.map((cell, column) => cell.padEnd(widths[column])).join('  ')}`.trimEnd(),
  );
}

const boundNote = ({ atBound }: FoundParameter): string =>
  atBound ? `at its ${atBound} bound` : '';

/** The work that a study took, and the files that it wrote. */
export function workLines(
  summary: StudySummary & { cost?: number | null },
  { out, report }: ResultFlags,
): string[] {
  const hasAnswer = summary.cost !== null;
  return [
    ...workText(summary),
    ...(out !== undefined && hasAnswer && summary.status !== 'interrupted'
      ? [`Results: ${out}`]
      : []),
    ...(report !== undefined && hasAnswer ? [`Report: ${report}`] : []),
  ];
}

export function sensitivityLines({ indices, metrics }: SensitivitySummary): string[] {
  const share = (value: number, [low, high]: readonly [number, number]): string =>
    `${value
      .toFixed(4)
      .replace(/^-(?=[0.]+$)/, '')
      .padStart(7)} ± ${((high - low) / 2).toFixed(4)}`;
  return Object.entries(metrics).flatMap(([metric, { mean, sd, samples }]) => {
    const rows = Object.entries(indices[metric])
      .sort(([, one], [, other]) => other.total - one.total)
      .map(([name, each]) => [
        name,
        share(each.first, each.firstInterval),
        share(each.total, each.totalInterval),
      ]);
    if (samples === 0) return [];
    return [
      '',
      `${metric}: mean ${formatNumber(mean)}, standard deviation ${formatNumber(sd)}, from ${counted(samples, 'sample')}.`,
      ...(rows.length > 0
        ? tabulated([['', ' alone (first)', ' with others (total)'], ...rows])
        : []),
    ];
  });
}

export function fitLines(summary: FitSummary): string[] {
  const { cost, parameters, correlations, measurements, starts, startsAtBest } = summary;
  if (cost === null) return [];
  const rows = Object.entries(parameters).map(([name, each]) => [
    name,
    formatNumber(each.value, DIGITS),
    formatNumber(each.standardError, 3),
    boundNote(each),
  ]);
  const names = Object.keys(correlations);
  // The triangle below the diagonal.
  const triangle = names
    .slice(1)
    .map((name, row) => [
      name,
      ...names
        .slice(0, -1)
        .map((other, column) =>
          column > row ? '' : correlations[name][other].toFixed(2).padStart(5),
        ),
    ]);
  const reached =
    starts > 0 ? `, reached from ${withCommas(startsAtBest)} of ${counted(starts, 'start')}` : '';
  return [
    '',
    `Sum of squares ${formatNumber(cost, DIGITS)} over ${counted(measurements, 'measurement')}${reached}.`,
    ...tabulated([['', 'value', 'standard error', ''], ...rows]),
    ...(triangle.length > 0
      ? [
          '',
          'Correlations:',
          ...tabulated([['', ...names.slice(0, -1).map((name) => name.padStart(5))], ...triangle]),
        ]
      : []),
  ];
}

export function optimizeLines(summary: OptimizeSummary): string[] {
  const { goal, objective, cost, parameters, requirements, metrics, feasible, converged } = summary;
  if (cost === null) return [];
  const extreme = goal === 'minimize' ? 'Least' : 'Greatest';
  const course = `${converged ? 'converged' : 'not converged'} after ${counted(summary.generations, 'generation')}`;
  const others = Object.entries(metrics)
    .filter(([name]) => name !== objective || requirements.some(({ metric }) => metric === name))
    .map(([name, value]) => {
      const limits = requirements
        .filter(({ metric }) => metric === name)
        .map(({ relation, limit, met }) => `${met ? 'meets' : 'misses'} ${relation} ${limit}`);
      return [name, formatNumber(value, DIGITS), limits.join(', ')];
    });
  return [
    '',
    `${feasible ? extreme : 'Not feasible, with'} ${objective}: ${formatNumber(cost, DIGITS)}, ${course}.`,
    ...tabulated([
      ...Object.entries(parameters).map(([name, each]) => [
        name,
        formatNumber(each.value, DIGITS),
        boundNote(each),
      ]),
      ...others,
    ]),
  ];
}
