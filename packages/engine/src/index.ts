export {
  checkModel,
  type CheckOptions,
  type CheckReport,
  type SystemReport,
} from './check-model.js';
export { loadModel } from './model/load-model.js';
export type {
  CouplingSpec,
  EquationSpec,
  FmuSpec,
  IntegratorSpec,
  Model,
  ModuleSpec,
  NamedExpression,
  SetValue,
  StateSpec,
  SystemSpec,
  TableSpec,
} from './model/model.js';
export { resolveSettings, type Overrides } from './resolve-settings.js';
export { OutputError } from './results/output-file.js';
export { runModel } from './run/run-model.js';
export type { RunOptions, RunSummary } from './run/run-options.js';
export type { Settings } from './settings.js';
export type { WorkerMode, WorkerOptions } from './worker-options.js';
