import { DOUBTS, FIELD, type Doubt, type RecordLayout } from '@couplet/kernel/internal/record';
import type { Column } from '@couplet/results/internal';

/**
 * The shape of a sweep's results. Rows travel as numbers, row after row, with a status as its index
 * in `STATUSES`, doubts as a mask over `DOUBTS`, and NaN for an empty cell. Plain data.
 */
export interface TableLayout {
  /**
   * `case`, the parameters, `status`, `time` in long form, the states and outputs, `end_time`, the
   * metrics and `doubt`.
   */
  readonly columns: readonly Column[];
  /** The states and outputs, and where each stands among those of a record. */
  readonly signals: readonly string[];
  readonly signalOrder: Int32Array;
  readonly statusColumn: number;
  /** The name of the column `end_time`, if an event may end a case. */
  readonly endTime: string | undefined;
  /** False only for a sweep that was begun without that column. */
  readonly hasDoubt: boolean;
  readonly rowsPerCase: number;
  /** The times of a case's rows, in long form. */
  readonly times: Float64Array | undefined;
  readonly record: RecordLayout;
}

/** Rows of results as typed columns. */
export interface ResultColumns {
  /** Each row's status, as an index into `STATUSES`. */
  readonly status: Uint8Array;
  /** Each row's doubts, with bit i set for entry i of `DOUBTS`. `doubtsOf` names them. */
  readonly doubt: Uint32Array;
  /** Every other column of the result file, in its order. An empty cell is NaN. */
  readonly columns: ReadonlyMap<string, Float64Array>;
}

/** The doubts in one entry of `ResultColumns.doubt`. */
export function doubtsOf(mask: number): Doubt[] {
  return DOUBTS.filter((_, bit) => mask & (1 << bit));
}

/** The parameters and records of `count` cases from case `first` on. */
interface RunCases {
  readonly first: number;
  readonly count: number;
  readonly parameters: Float64Array;
  readonly records: Float64Array;
}

/** The rows of some cases, in an array that `allocate` gives. */
export function rowsOf(
  layout: TableLayout,
  { first, count, parameters, records }: RunCases,
  allocate = (length: number): Float64Array => new Float64Array(length),
): Float64Array {
  const { columns, signalOrder, statusColumn, rowsPerCase, times, record } = layout;
  const varied = statusColumn - 1;
  const caseCells = rowsPerCase * columns.length;
  const rows = allocate(count * caseCells);
  const numbers = new Float64Array(count).map((_, index) => first + index);

  // A column at a time, since one small loop is optimised far sooner than one over whole rows.
  let cell = 0;
  const add = (source: Float64Array, from: number, step = record.width): void =>
    copyStrided(source, from, step, rows, cell++, caseCells);
  for (let row = 0; row < rowsPerCase; row++) {
    add(numbers, 0, 1);
    for (let i = 0; i < varied; i++) add(parameters, i, varied);
    add(records, FIELD.status);
    if (times) add(times, row, 0);
    const values = times ? record.trajectory + row * signalOrder.length : record.finals;
    for (const signal of signalOrder) add(records, values + signal);
    if (layout.endTime !== undefined) add(records, FIELD.time);
    for (let i = record.metrics; i < record.trajectory; i++) add(records, i);
    if (layout.hasDoubt) add(records, FIELD.doubtful);
  }

  for (let index = 0; index < count; index++) {
    const status = records[index * record.width + FIELD.status];
    if (status === 0 && !times) continue;
    const end = records[index * record.width + FIELD.time];
    emptyUnknown(layout, rows.subarray(index * caseCells), status === 0, end);
  }
  return rows;
}

function copyStrided(
  source: Float64Array,
  from: number,
  step: number,
  target: Float64Array,
  to: number,
  stride: number,
): void {
  for (; to < target.length; to += stride, from += step) target[to] = source[from];
}

/** In the rows of one case, empties the signals past its `end`, and the metrics of a failure. */
function emptyUnknown(layout: TableLayout, rows: Float64Array, isOk: boolean, end: number): void {
  const { columns, signalOrder, statusColumn, hasDoubt, rowsPerCase, times } = layout;
  // In float32, the stop time may have been rounded down.
  if (isOk && (!times || end === Math.fround(times[rowsPerCase - 1]))) return;
  const signals = statusColumn + (times ? 2 : 1);
  const metrics = signals + signalOrder.length;
  for (let row = 0; row < rowsPerCase; row++) {
    const start = row * columns.length;
    const isReached = times && (isOk ? times[row] <= end : times[row] < end);
    if (!isReached) rows.fill(NaN, start + signals, start + metrics);
    if (!isOk) rows.fill(NaN, start + metrics, start + columns.length - (hasDoubt ? 1 : 0));
  }
}

/** Rows as columns. */
export function columnsOfRows(
  { columns: schema, statusColumn, hasDoubt }: TableLayout,
  rows: Float64Array,
): ResultColumns {
  const count = rows.length / schema.length;
  const columns = new Map<string, Float64Array>();
  const status = new Uint8Array(count);
  const doubt = new Uint32Array(count);
  schema.forEach(({ name }, column) => {
    const isDoubt = hasDoubt && column === schema.length - 1;
    const values = column === statusColumn ? status : isDoubt ? doubt : new Float64Array(count);
    for (let row = 0; row < count; row++) values[row] = rows[row * schema.length + column];
    if (values instanceof Float64Array) columns.set(name, values);
  });
  return { status, doubt, columns };
}
