import type { Column } from './columns.js';
import { loadParquet } from './parquet.js';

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

/** Starts a Parquet file whose row groups are of one size, however the rows arrive. */
export async function parquetRows(path: string, columns: readonly Column[]): Promise<ParquetRows> {
  const width = columns.length;
  const file = (await loadParquet())(path, columns);
  const capacity = Math.max(FEWEST_ROWS, Math.floor(ROW_GROUP_CELLS / width));
  const group = columns.map(() => new Float64Array(capacity));
  let count = 0;

  function writeGroup(): void {
    file.append(group.map((values) => values.subarray(0, count)));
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
