export type { FmuValue } from './description/signals.js';
export type { Location } from './files/location.js';
export { readFmu, unpackFmu, type Fmu } from './fmu.js';
export { readSystemStructure, type Component, type SystemStructure } from './ssp/structure.js';
export { createFmuSystem } from './systems/create-system.js';
export type { FmuSystemOptions } from './systems/options.js';
