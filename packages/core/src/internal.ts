// What the fused kernel shares with the orchestrator. It may change in any release.
export { RESTART_SIZES, restartSpread, START_TIGHTENING } from './consistent-inputs.js';
export { SCALE_DECAY, smallestScale } from './convergence.js';
export { absoluteAccuracy } from './coupling-error.js';
export { RESOLUTION_RULE } from './resolution.js';
export { solveOrder } from './solve-order.js';
export { STEP_RULE } from './step-control.js';
export { countingGrid, outputGrid, SNAP } from './time-grid.js';
export { wire, type Wiring } from './wiring.js';
export { COEFFICIENTS } from './hermite.js';
export { instantDependencies, stepDependencies } from './dependencies.js';
export { checkTimes } from './orchestrator.js';
export { columnsOf } from './columns.js';
