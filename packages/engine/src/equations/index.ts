export { feedthroughOf } from './formulas.js';
export { resolveIntegrator, type ResolvedIntegrator } from './integrator-settings.js';
export { REPEAT_RULE, switchesOf, type Switch } from './switches.js';
export { createEquationSystem } from './system.js';
