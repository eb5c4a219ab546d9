export {
  checkModel,
  type CheckOptions,
  type CheckReport,
  type SystemReport,
} from './check-model.js';
export { loadModel } from '@couplet/model';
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
  DelaySpec,
  DiscreteSpec,
  EventSpec,
  LookupSpec,
  Metric,
  RangeCheck,
  TableSpec,
} from '@couplet/model';
export { resolveSettings, type Overrides } from '@couplet/model';
export { OutputError } from '@couplet/results/internal';
export { runModel } from './run/run-model.js';
export type { RunOptions, RunSummary, RunTiming } from './run/run-options.js';
export type { Settings, StepRule } from '@couplet/model';
export type { WorkerMode, WorkerOptions } from './worker-options.js';
