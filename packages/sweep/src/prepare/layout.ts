import { InputError } from '@couplet/core';
import { rowTimes } from '@couplet/core/internal';
import type { Job } from '@couplet/kernel/internal';
import { DOUBTS, recordLayout, STATUSES } from '@couplet/kernel/internal/record';
import { quote, type OriginalColumns } from '@couplet/model/internal';
import type { Column } from '@couplet/results/internal';
import type { TableLayout } from '../run/table.js';

/** The cells of one case's rows. A case is held in memory whole. */
const MOST_CELLS = 1e7;

/** The table of a job's results. Throws if two columns would have one name, or a case is too big. */
export function tableLayout(job: Job, original?: OriginalColumns): TableLayout {
  const { varied, metrics, settings } = job;
  const grid = rowTimes(settings);
  const signals = original?.names ?? job.columns;
  const metricNames = metrics.map(({ name }) => name);
  const usersNames = [...varied, ...metricNames];
  const endTime = hasStopEvent(job) ? freeName('end_time', usersNames) : undefined;
  const computed = [
    ...(grid ? ['time'] : []),
    ...signals,
    ...(endTime === undefined ? [] : [endTime]),
    ...metricNames,
  ];
  const columns: Column[] = [
    { name: 'case', type: 'int64' },
    ...varied.map((name): Column => ({ name, type: 'float64' })),
    { name: 'status', type: 'choice', labels: STATUSES },
    ...computed.map((name): Column => ({ name, type: 'float64', nullable: true })),
    { name: freeName('doubt', usersNames), type: 'flags', labels: DOUBTS },
  ];
  const seen = new Set<string>();
  for (const { name } of columns) {
    if (seen.has(name)) {
      throw new InputError(
        `The results would have two columns named ${quote(name)}. Rename the metric or parameter.`,
      );
    }
    seen.add(name);
  }
  if (grid && grid.count * columns.length > MOST_CELLS) {
    const { outputStep } = settings;
    const [cause, advice] =
      outputStep === undefined
        ? ['The list of output times', 'Give fewer times']
        : [`An output step of ${outputStep}`, 'Take a larger step'];
    throw new InputError(
      `${cause} gives each case ${grid.count} rows of ${columns.length} ` +
        `columns, and the limit is ${MOST_CELLS.toExponential()} cells. ${advice}.`,
    );
  }
  return {
    columns,
    signals,
    signalOrder: Int32Array.from(original?.order ?? signals.keys()),
    statusColumn: 1 + varied.length,
    endTime,
    hasDoubt: true,
    rowsPerCase: grid?.count ?? 1,
    times: grid && Float64Array.from({ length: grid.count }, (_, row) => grid.at(row)),
    record: recordLayout(job),
  };
}

function hasStopEvent({ model }: Job): boolean {
  return model.systems.some(
    (spec) => spec.kind === 'equations' && spec.events?.some(({ stop }) => stop),
  );
}

/** A parameter or a metric keeps its name, and Couplet's own column gives way. */
function freeName(name: string, taken: readonly string[]): string {
  return taken.includes(name) ? freeName(`${name}_`, taken) : name;
}
