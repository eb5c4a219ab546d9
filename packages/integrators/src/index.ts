export type * from './ode.js';
export { INTEGRATORS, type IntegratorName } from './tableaux/index.js';
