// What the engine and sweeps use. It may change in any release.
export { coSimulationProgram } from './fused/program.js';
export type { Job } from './job.js';
export { RunMetrics } from './single/run-metrics.js';
export { SystemLibrary } from './single/system-library.js';
export { TooDense } from './solver/sparse-factors.js';
export { locatesSwitches } from './systems/blueprint.js';
export { describeCause, describeSlowness } from './systems/causes.js';
export { resolveIntegrator, type ResolvedIntegrator } from './systems/integrator-settings.js';
export type { LaneSpec } from './systems/lane-system.js';
export { tableWarnings } from './systems/table-warnings.js';
