export { fitModel } from './fit/fit-model.js';
export type { FitOptions, FitSummary, FittedParameter, FittedSignal } from './fit/options.js';
export type { Measurements } from './fit/measurements.js';
export { optimizeModel } from './optimize/optimize-model.js';
export type { OptimizeOptions, OptimizeSummary, Requirement } from './optimize/options.js';
export type { FoundParameter, SearchOptions, StudyOptions, StudySummary } from './options.js';
export type { SobolIndices } from './sensitivity/estimator.js';
export {
  analyseSensitivity,
  type SensitivityOptions,
  type SensitivitySummary,
} from './sensitivity/analyse-sensitivity.js';
