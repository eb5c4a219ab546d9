import { loadParquet, type ParquetColumn, type ParquetValues } from '@couplet/engine/internal';
import { STATUSES } from '@couplet/kernel/internal/record';
import type { TableLayout } from './table.js';

const ROW_GROUP_CELLS = 2 ** 19;
/** Every row group costs memory and footer for each column, so wide ones must not be too short. */
const FEWEST_ROWS = 2048;

/** Gathers rows into the row groups of a Parquet file. */
export interface ParquetRows {
  add(rows: Float64Array): void;
  finish(metadata: object): void;
  /** Drops the file unless it is finished. */
  close(): void;
}

export async function parquetRows(path: string, layout: TableLayout): Promise<ParquetRows> {
  const { names, statusColumn } = layout;
  const width = names.length;
  const schema = names.map((name, column): ParquetColumn => {
    if (column === 0) return { name, type: 'int64' };
    if (column === statusColumn) return { name, type: 'text' };
    return { name, type: 'float64', nullable: column > statusColumn };
  });
  const file = (await loadParquet())(path, schema);
  const capacity = Math.max(FEWEST_ROWS, Math.floor(ROW_GROUP_CELLS / width));
  const group = names.map(() => new Float64Array(capacity));
  let count = 0;

  function writeGroup(): void {
    file.append(group.map((values, column) => stored(values.subarray(0, count), schema[column])));
    count = 0;
  }

  return {
    add(rows) {
      for (let cell = 0; cell < rows.length;) {
        for (let column = 0; column < width; column++) group[column][count] = rows[cell++];
        if (++count === capacity) writeGroup();
      }
    },
    finish(metadata) {
      writeGroup();
      file.finish(metadata);
    },
    close: () => file.close(),
  };
}

function stored(values: Float64Array, { type }: ParquetColumn): ParquetValues {
  if (type === 'text') return Array.from(values, (status) => STATUSES[status]);
  if (type === 'int64') {
    const integers = new BigInt64Array(values.length);
    for (let row = 0; row < values.length; row++) integers[row] = BigInt(values[row]);
    return integers;
  }
  if (!values.some(Number.isNaN)) return values;
  return Array.from(values, (value) => (Number.isNaN(value) ? null : value));
}
