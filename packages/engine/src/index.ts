export {
  checkModel,
  type CheckOptions,
  type CheckReport,
  type SystemReport,
} from './check-model.js';
export { loadModel } from './model/load-model.js';
export type * from './model/model.js';
export { resolveSettings, type Overrides } from './resolve-settings.js';
export { OutputError } from './results/output-file.js';
export { runModel } from './run/run-model.js';
export type { RunOptions, RunSummary, WorkerOptions } from './run/run-options.js';
export type { Settings } from './settings.js';
export type { WorkerMode } from './workers/plan.js';
