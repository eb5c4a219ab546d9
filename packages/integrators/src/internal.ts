export * from './control.js';
export { TABLEAUX } from './tableaux/index.js';
export type { ExplicitTableau, RosenbrockTableau, Tableau } from './tableaux/index.js';
export { FormulaOde, slopeName } from './batched/formula-ode.js';
export { TIME, TimeTerms } from './batched/time-terms.js';
export { createLaneIntegrator } from './batched/lane-integrator.js';
export type { LaneFailure, LaneIntegrator, LaneProblem, LaneStep } from './batched/lane-ode.js';
