// What it takes to run a model on the orchestrator, for sweeps. It may change in any release.
export { loadSolver, type LoadedSolver } from './load-solver.js';
export { jacobiWarning } from './run/notices.js';
export { openSystems, type OpenSystems } from './open-systems.js';
export { unpackModel } from './systems/unpack.js';
export { startTempCleaner } from './temp-cleaner.js';
