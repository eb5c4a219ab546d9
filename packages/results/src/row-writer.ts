import type { Column } from './columns.js';
import { formatRows } from './csv/rows.js';
import { csvHeader } from './csv/text.js';
import { writeSidecar, type ResultMetadata } from './metadata.js';
import { OutputFile, type ResultFormat } from './output-file.js';
import { loadParquet, type ParquetFile } from './parquet.js';
import { doubled, RowStore } from './row-store.js';

const CSV_BUFFER_VALUES = 1 << 12;
const ROW_GROUP_VALUES = 1 << 21;

/** Writes the rows of a run. Without a row it touches no file. */
export interface RowWriter {
  /** Ctrl-C may cut this call short at any point, and the file is still left with whole rows. */
  add(time: number, values: Float64Array): void;
  /** Writes what has gathered, if that is worth it. Call it often. */
  flush(): void;
  /** Writes the rest, and the metadata with this summary. */
  finish(summary: object): void;
  /** Frees the file. Call it in any case. */
  close(): void;
}

/** Where rows go, and what they are. */
export interface RowDestination {
  readonly path: string;
  readonly format: ResultFormat;
  /** Without `time`. */
  readonly columns: readonly string[];
  readonly metadata: ResultMetadata;
  /** Writes each CSV row at once, for runs with code that may hang or end the process. */
  readonly unbuffered: boolean;
}

/** Prepares a writer in the destination's format. */
export async function createRowWriter(destination: RowDestination): Promise<RowWriter> {
  return destination.format === 'csv' ? csvWriter(destination) : parquetWriter(destination);
}

function schemaOf(columns: readonly string[]): Column[] {
  return ['time', ...columns].map((name) => ({ name, type: 'float64' }));
}

function csvWriter({ path, columns, metadata, unbuffered }: RowDestination): RowWriter {
  let file: OutputFile | undefined;
  const schema = schemaOf(columns);
  let pending = new Float64Array(CSV_BUFFER_VALUES + schema.length);
  let length = 0;

  function flush(): void {
    if (length === 0) return;
    const isNew = file === undefined;
    file ??= new OutputFile(path);
    const lines = formatRows(schema, pending.subarray(0, length));
    file.append(isNew ? Buffer.concat([csvHeader(schema), lines]) : lines);
    length = 0;
    if (!isNew) return;
    // From here on the rows so far are in place, however the process ends.
    file.publish();
    writeSidecar(path, { ...metadata, summary: { status: 'unfinished' } });
  }

  return {
    add(time, values) {
      if (length + schema.length > pending.length) pending = doubled(pending);
      pending[length] = time;
      pending.set(values, length + 1);
      length += schema.length;
      if (file && (unbuffered || length > CSV_BUFFER_VALUES)) flush();
    },
    flush,
    finish(summary) {
      flush();
      if (file) writeSidecar(path, { ...metadata, summary });
    },
    close: () => file?.close(),
  };
}

async function parquetWriter({ path, columns, metadata }: RowDestination): Promise<RowWriter> {
  const startFile = await loadParquet();
  const schema = schemaOf(columns);
  const rows = new RowStore(columns.length);
  let file: ParquetFile | undefined;

  function writeRowGroup(): void {
    if (rows.count === 0) return;
    file ??= startFile(path, schema);
    file.append(rows.columns);
    rows.count = 0;
  }

  return {
    add: (time, values) => rows.add(time, values),
    flush() {
      if (rows.count * schema.length >= ROW_GROUP_VALUES) writeRowGroup();
    },
    finish(summary) {
      writeRowGroup();
      file?.finish({ ...metadata, summary });
    },
    close: () => file?.close(),
  };
}
