export { DOUBTS, type Doubt } from './contracts/doubts.js';
export { InputError, StepRefused, SystemFault } from './contracts/errors.js';
export type { Failure, FailureReason, Place } from './contracts/errors.js';
export { groupSystems } from './systems/group.js';
export { inputSlope, inputValue } from './coupling/hermite.js';
export { analyseLoops, type LoopAnalysis } from './coupling/loops.js';
export { SCHEMES } from './contracts/options.js';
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
} from './contracts/options.js';
export { coSimulate } from './orchestrator.js';
export type * from './contracts/solver.js';
export { UPDATES } from './contracts/system.js';
export type * from './contracts/system.js';
