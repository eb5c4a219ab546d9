// What checking a model needs, without the integrators. It may change in any release.
export { MIN_TOLERANCE } from './control.js';
export { INTEGRATORS, type IntegratorName } from './tableaux/index.js';
