export { InputError, StepRefused, SystemFault } from './errors.js';
export type { Failure, FailureReason, Place } from './errors.js';
export { groupSystems } from './group.js';
export { inputSlope, inputValue } from './hermite.js';
export { analyseLoops, type LoopAnalysis } from './loops.js';
export { SCHEMES } from './options.js';
export type {
  AcceptedStep,
  Connection,
  CoSimulation,
  CoSimulationOptions,
  Counts,
  MonitorEvent,
  Port,
  Scheme,
  TimeSpan,
  Tolerance,
} from './options.js';
export { coSimulate } from './orchestrator.js';
export type * from './solver.js';
export type * from './system.js';
