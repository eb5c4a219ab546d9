export type { Axis, Cases, ParameterDistribution, ParameterRange, Sample } from './cases/cases.js';
export { readCases, type CasesFile } from './cases/read-cases.js';
export { collectSweep, type CollectedSweep } from './collect.js';
export type {
  Backend,
  QueueWorkerOptions,
  SweepOptions,
  SweepPlan,
  SweepSummary,
} from './options.js';
export { QueueError } from './queue/error.js';
export { DOUBTS, STATUSES, type CaseStatus, type Doubt } from '@couplet/kernel/internal/record';
export { doubtsOf, type ResultColumns } from './run/table.js';
export { runWorker } from './run-worker.js';
export type { FailedCase } from './run/tally.js';
export { sweepModel } from './sweep-model.js';
