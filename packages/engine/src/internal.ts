// What other Couplet packages share with the engine. It may change in any release.
export { csvHeader } from './results/csv-cells.js';
export { engineVersions, resultMetadata, writeSidecar } from './results/metadata.js';
export type { ResultMetadata } from './results/metadata.js';
export { prepareResultPath } from './results/output-file.js';
export type { ResultFormat } from './results/output-file.js';
export { loadParquet } from './results/parquet-file.js';
export type { ParquetColumn, ParquetValues } from './results/parquet-file.js';
export { startTempCleaner } from './temp-cleaner.js';
export { jacobiWarning, Warnings } from './run/notices.js';
export { DEFAULT_TIMEOUT, WORKER_MODES } from './worker-options.js';
export type { OpenSystems } from './open-systems.js';
export { loadSolver, openSystems, unpackModel } from './lazy.js';
export type { LoadedSolver } from './load-solver.js';
