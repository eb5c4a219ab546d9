export type * from './ode.js';
export { INTEGRATORS, type IntegratorName } from './tableaux/index.js';
export { describeFailure } from './failure.js';
export { createIntegrator } from './single/integrator.js';
export { solveOde, type OdeProblem, type OdeSolution } from './solve.js';
export { compileEnsemble } from './batched/ensemble.js';
export type {
  Ensemble,
  EnsembleCases,
  EnsembleProblem,
  EnsembleSolution,
} from './batched/ensemble.js';
export { ENSEMBLE_STATUSES } from './batched/ensemble-program.js';
