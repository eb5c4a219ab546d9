// Reading users' text, for Couplet's own packages. It may change in any release.
export { fileErrorCause } from './input/file-errors.js';
export { listNames, quote, unknownName } from './input/names.js';
export { readNumberTable, type NumberTable } from './input/number-table.js';
export { readWrittenNumber } from './input/number.js';
export { readOptionValue } from './input/solver-text.js';
export { warningsBeforeRun } from './warnings.js';
export { FMU_INTERFACES, INTERPOLATIONS, KERNELS, REDUCTIONS } from './keys.js';
export { checkMetrics, parseMetrics, resolveMetrics } from './metrics.js';
export { formulasOf, isBlackBox, signalsOf } from './specs.js';
export { configureModel, refuseVariedSizes } from './transform/configure.js';
export {
  originalColumns,
  originalName,
  type OriginalColumns,
  type Signals,
} from './transform/merged-columns.js';
