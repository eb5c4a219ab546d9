// Result files, for Couplet's own packages. It may change in any release.
export type { Column } from './columns.js';
export { formatRows } from './csv/rows.js';
export { csvHeader } from './csv/text.js';
export { resultMetadata, writeSidecar, type ResultMetadata } from './metadata.js';
export { OutputError, OutputFile, prepareResultPath, type ResultFormat } from './output-file.js';
export { readBinaryRows, readCsvRows, readMetadata, readParquetRows } from './read-back.js';
export { parquetRows, type ParquetRows } from './row-groups.js';
export { RowStore } from './row-store.js';
export { createRowWriter, type RowDestination, type RowWriter } from './row-writer.js';
export { installedPackages, packageVersions, type Versions } from './versions.js';
export { Warnings } from './warnings.js';
