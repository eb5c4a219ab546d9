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

/** The rows of `count` cases from case `first` on, in an array that `allocate` gives. */
export function rowsOf(
  {
    columns,
    signalOrder,
    statusColumn,
    endTime,
    hasDoubt,
    rowsPerCase,
    times,
    record,
  }: TableLayout,
  cases: { first: number; count: number; parameters: Float64Array; records: Float64Array },
  allocate = (length: number): Float64Array => new Float64Array(length),
): Float64Array {
  const { first, count, parameters, records } = cases;
  const varied = statusColumn - 1;
  const signals = record.metrics - record.finals;
  const rows = allocate(count * rowsPerCase * columns.length);
  let cell = 0;
  for (let index = 0; index < count; index++) {
    const start = index * record.width;
    const status = records[start + FIELD.status];
    const end = records[start + FIELD.time];
    // In float32, the stop time may have been rounded down.
    const isWhole = status === 0 && (!times || end === Math.fround(times[rowsPerCase - 1]));
    for (let row = 0; row < rowsPerCase; row++) {
      rows[cell++] = first + index;
      for (let i = 0; i < varied; i++) rows[cell++] = parameters[index * varied + i];
      rows[cell++] = status;
      if (times) rows[cell++] = times[row];

      const values = start + (times ? record.trajectory + row * signals : record.finals);
      const isReached = isWhole || (times && (status === 0 ? times[row] <= end : times[row] < end));
      for (let i = 0; i < signals; i++)
        rows[cell++] = isReached ? records[values + signalOrder[i]] : NaN;
      if (endTime !== undefined) rows[cell++] = status === 0 ? end : NaN;
      for (let i = record.metrics; i < record.trajectory; i++) {
        rows[cell++] = status === 0 ? records[start + i] : NaN;
      }
      if (hasDoubt) rows[cell++] = records[start + FIELD.doubtful];
    }
  }
  return rows;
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
