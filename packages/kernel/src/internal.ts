// What the engine and sweeps use. It may change in any release.
export type { FusibleSpec } from './fused/coupled-systems.js';
export { coSimulationProgram } from './fused/program.js';
export { type Job } from './job.js';
export { TooDense } from './solver/elimination.js';
export { REPEAT_RULE, switchesOf, type Switch } from './switches/time-switches.js';
export { feedthroughOf } from './systems/feedthrough.js';
export { resolveIntegrator, type ResolvedIntegrator } from './systems/integrator-settings.js';
export {
  countUpTo,
  readPiece,
  tablePieces,
  type TablePieces,
} from '@couplet/model/internal/pieces';
export { outsideTable, unseenDetail } from './systems/table-warnings.js';
