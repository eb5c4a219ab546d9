import { OutputFile } from './output-file.js';

/** The key under which a Parquet file holds Couplet's metadata, as JSON. */
const METADATA_KEY = 'couplet';

const PHYSICAL_TYPES = {
  float64: { type: 'DOUBLE' },
  int64: { type: 'INT64' },
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
} as const;

/** A column of a Parquet file. */
export interface ParquetColumn {
  readonly name: string;
  readonly type: keyof typeof PHYSICAL_TYPES;
  readonly nullable?: boolean;
}

/** The values of one column in one row group. */
export type ParquetValues = Float64Array | BigInt64Array | (number | null)[] | string[];

/** A Parquet file under way. It replaces an earlier file only when it is finished. */
export interface ParquetFile {
  /** Appends one row group, from the values of each column. */
  append(values: readonly ParquetValues[]): void;
  finish(metadata: object): void;
  /** Drops the file unless it is finished. Call it in any case. */
  close(): void;
}

/** Loads the Parquet library. The function returned starts a file. Its calls throw `OutputError`. */
export async function loadParquet(): Promise<
  (path: string, columns: readonly ParquetColumn[]) => ParquetFile
> {
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  return (path, columns) => {
    const file = new OutputFile(path);
    const bytes = new ByteWriter();
    const parquet = new ParquetWriter({
      writer: bytes,
      schema: [
        { name: 'root', num_children: columns.length },
        ...columns.map(({ name, type, nullable }) => ({
          name,
          ...PHYSICAL_TYPES[type],
          repetition_type: nullable ? ('OPTIONAL' as const) : ('REQUIRED' as const),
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
        const columnData = columns.map(({ name, type }, index) => ({
          name,
          data: values[index],
          // Computed numbers hardly repeat or compress, and trying takes most of the time.
          ...(type === 'float64' && ({ encoding: 'PLAIN', codec: 'UNCOMPRESSED' } as const)),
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
