// What the fused kernel shares with the orchestrator. It may change in any release.
export {
  MOST_SETTLING_ROUNDS,
  RESTART_SIZES,
  restartSpread,
  START_TIGHTENING,
} from './solving/consistent-inputs.js';
export { smallestScale } from './solving/convergence.js';
export { SIZE_RULE } from './solving/signal-size.js';
export { toleranceOf } from './solving/signal-sizes.js';
export { doubtBit } from './contracts/doubts.js';
export { accuracyOf, ERROR_RULE, probeTime, type Accuracy } from './stepping/coupling-error.js';
export { RESTART_RULE } from './stepping/restart.js';
export { RESOLUTION_RULE } from './stepping/resolution.js';
export { algebraicLoops } from './coupling/loops.js';
export { solveOrder, spreadingOrder, stronglyConnected } from './coupling/solve-order.js';
export { creepingTime, STEP_RULE } from './stepping/step-control.js';
export {
  countingGrid,
  outputGrid,
  outputTimesProblem,
  rowTimes,
  SNAP,
} from './stepping/time-grid.js';
export { wire, type Wiring } from './coupling/wiring.js';
export { COEFFICIENTS } from './coupling/hermite.js';
export { instantDependencies, stepDependencies } from './coupling/dependencies.js';
export { checkTimes } from './orchestrator.js';
export { columnsOf } from './rows/columns.js';
export type { OutputGrid } from './stepping/time-grid.js';
export { leastShare, TIGHTENING_RULE } from './solving/tightening.js';
export { firstStepShare } from './stepping/first-step.js';
export { nudgeInUlps } from './stepping/rounding.js';
export { descriptionOf } from './systems/description.js';
