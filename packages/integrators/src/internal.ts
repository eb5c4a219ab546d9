export * from './control.js';
export { FormulaOde, slopeName } from './batched/formula-ode.js';
export { TIME, TimeTerms } from './batched/time-terms.js';
export { createLaneIntegrator } from './batched/lane-integrator.js';
export type { LaneFailure, LaneIntegrator, LaneStep } from './batched/lane-ode.js';
