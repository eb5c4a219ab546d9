// Reads result files that Couplet has written, for a sweep that is resumed.
import { createReadStream } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { hasLabels, valueOfLabel, type Column } from './columns.js';
import { parseRows } from './csv/rows.js';
import type { ResultFormat } from './output-file.js';
import { METADATA_KEY } from './parquet.js';

const BATCH_BYTES = 2 ** 20;

/** The metadata of a finished result file. Undefined if it has none that can be read. */
export async function readMetadata(path: string, format: ResultFormat): Promise<unknown> {
  try {
    if (format === 'csv') return JSON.parse(await readFile(`${path}.meta.json`, 'utf8'));
    const { asyncBufferFromFile, parquetMetadataAsync } = await import('hyparquet');
    const footer = await parquetMetadataAsync(await asyncBufferFromFile(path));
    return JSON.parse(
      footer.key_value_metadata?.find(({ key }) => key === METADATA_KEY)?.value ?? '',
    );
  } catch {
    return undefined;
  }
}

/** The rows of a CSV file, from the byte after its header up to the byte `end`. */
export async function* readCsvRows(
  path: string,
  columns: readonly Column[],
  { start, end }: { start: number; end: number },
): AsyncGenerator<Float64Array> {
  if (end <= start) return;
  const options = { start, end: end - 1, encoding: 'latin1', highWaterMark: BATCH_BYTES } as const;
  let rest = '';
  for await (const text of createReadStream(path, options)) {
    const lines = `${rest}${text}`.split('\n');
    rest = lines.pop() ?? '';
    if (lines.length > 0) yield parseRows(columns, lines);
  }
}

/** The rows in the first `bytes` of a file of plain float64 cells. */
export async function* readBinaryRows(
  path: string,
  columns: readonly Column[],
  bytes: number,
): AsyncGenerator<Float64Array> {
  const rowBytes = columns.length * Float64Array.BYTES_PER_ELEMENT;
  const batchBytes = Math.ceil(BATCH_BYTES / rowBytes) * rowBytes;
  const file = await open(path);
  try {
    for (let position = 0; position < bytes; position += batchBytes) {
      const batch = new Uint8Array(Math.min(batchBytes, bytes - position));
      for (let done = 0; done < batch.length;) {
        const { bytesRead } = await file.read(batch, done, batch.length - done, position + done);
        if (bytesRead === 0) throw new Error(`${path} ends early`);
        done += bytesRead;
      }
      yield new Float64Array(batch.buffer);
    }
  } finally {
    await file.close();
  }
}

/** The rows of a Parquet file, a row group at a time. */
export async function* readParquetRows(
  path: string,
  columns: readonly Column[],
): AsyncGenerator<Float64Array> {
  const { asyncBufferFromFile, parquetMetadataAsync, parquetRead } = await import('hyparquet');
  const file = await asyncBufferFromFile(path);
  const metadata = await parquetMetadataAsync(file);
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    let rows: unknown[][] = [];
    await parquetRead({ file, metadata, rowStart, rowEnd, onComplete: (read) => (rows = read) });
    const cells = rows.flatMap((row) =>
      row.map((cell, index) => {
        const column = columns[index];
        return hasLabels(column) ? valueOfLabel(column, String(cell ?? '')) : Number(cell ?? NaN);
      }),
    );
    yield Float64Array.from(cells);
    rowStart = rowEnd;
  }
}
