// What other Couplet packages share with the engine. It may change in any release.
export { fileErrorCause } from './input/file-errors.js';
export { listNames, nearestName, quote, unknownName } from './input/names.js';
export { ambiguityOf, readWrittenNumber } from './input/number.js';
export { readNumberTable, type NumberTable } from './input/number-table.js';
export { KERNELS } from './model/keys.js';
export { readOptionValue } from './resolve-settings.js';
export { csvHeader, csvNumber, csvNumbers, csvText } from './results/csv-cells.js';
export { engineVersions, hashModel, resultMetadata, writeSidecar } from './results/metadata.js';
export type { ResultMetadata } from './results/metadata.js';
export { OutputFile, prepareResultPath, replaceFile } from './results/output-file.js';
export type { ResultFormat } from './results/output-file.js';
export { loadParquet } from './results/parquet-file.js';
export type { ParquetColumn, ParquetFile, ParquetValues } from './results/parquet-file.js';
export { jacobiWarning } from './run/notices.js';
export { DEFAULT_TIMEOUT, openSystems, unpackModel, WORKER_MODES } from './systems/index.js';
export type { OpenOptions, OpenSystems, UnpackedModel, WorkerMode } from './systems/index.js';
export { outsideTable } from './systems/table.js';
export { tablePieces, type BreakKind, type TablePieces } from './systems/table-pieces.js';
