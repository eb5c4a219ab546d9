export * from './control.js';
export { fastestState, firstNonFinite, firstToBreak } from './batched/blame.js';
export { FormulaBlock, type Signals } from './batched/formula-block.js';
export { FormulaOde, signalRates, slopeName } from './batched/formula-ode.js';
export { TIME, TimeTerms } from './batched/time-terms.js';
export { createLaneIntegrator } from './batched/lane-integrator.js';
export type { LaneIntegrator, LaneStep } from './batched/lane-ode.js';
