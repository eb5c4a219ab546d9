import { hasLabels, labelOf, type Column } from './columns.js';
import { OutputFile } from './output-file.js';

/** The key under which a Parquet file holds Couplet's metadata, as JSON. */
export const METADATA_KEY = 'couplet';

const TEXT = { type: 'BYTE_ARRAY', converted_type: 'UTF8' } as const;
const PHYSICAL_TYPES = {
  float64: { type: 'DOUBLE' },
  int64: { type: 'INT64' },
  choice: TEXT,
  flags: TEXT,
} as const;

/** A Parquet file under way. It replaces an earlier file only when it is finished. */
export interface ParquetFile {
  /** Appends one row group, from the values of each column. */
  append(values: readonly Float64Array[]): void;
  finish(metadata: object): void;
  /** Drops the file unless it is finished. Call it in any case. */
  close(): void;
}

/** Loads the Parquet library. The function returned starts a file. Its calls throw `OutputError`. */
export async function loadParquet(): Promise<
  (path: string, columns: readonly Column[]) => ParquetFile
> {
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  return (path, columns) => {
    const file = new OutputFile(path);
    const bytes = new ByteWriter();
    const parquet = new ParquetWriter({
      writer: bytes,
      schema: [
        { name: 'root', num_children: columns.length },
        ...columns.map((column) => ({
          name: column.name,
          ...PHYSICAL_TYPES[column.type],
          repetition_type: isNullable(column) ? ('OPTIONAL' as const) : ('REQUIRED' as const),
        })),
      ],
    });
    const drain = (): void => {
      file.append(new Uint8Array(bytes.buffer, 0, bytes.index));
      bytes.index = 0;
    };
    return {
      append(values) {
        if (values[0].length === 0) return;
        const columnData = columns.map((column, index) => ({
          name: column.name,
          data: stored(column, values[index]),
          // Computed numbers hardly repeat or compress, and trying takes most of the time.
          ...(column.type === 'float64' && ({ encoding: 'PLAIN', codec: 'UNCOMPRESSED' } as const)),
        }));
        parquet.write({ columnData, rowGroupSize: values[0].length });
        drain();
      },
      finish(metadata) {
        parquet.kvMetadata = [{ key: METADATA_KEY, value: JSON.stringify(metadata) }];
        parquet.finish();
        drain();
        file.publish();
      },
      close: () => file.close(),
    };
  };
}

function isNullable(column: Column): boolean {
  return hasLabels(column) ? column.type === 'flags' : column.nullable === true;
}

function stored(
  column: Column,
  values: Float64Array,
): Float64Array | BigInt64Array | (number | null)[] | (string | null)[] {
  if (hasLabels(column)) return Array.from(values, (value) => labelOf(column, value) || null);
  if (column.type === 'int64') {
    const integers = new BigInt64Array(values.length);
    for (let row = 0; row < values.length; row++) integers[row] = BigInt(values[row]);
    return integers;
  }
  if (!column.nullable || !values.some(Number.isNaN)) return values;
  return Array.from(values, (value) => (Number.isNaN(value) ? null : value));
}
