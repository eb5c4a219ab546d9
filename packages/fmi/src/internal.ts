// What the engine needs of FMUs and SSP files. It may change in any release.
export type { Experiment } from './description/description.js';
export { Signals, type FmuValue } from './description/signals.js';
export { resolveStartValues } from './description/start-values.js';
export { conversion, doubtAbout, type Unit } from './description/units.js';
export { refuseForeign } from './files/foreign.js';
export { labelOf, type Location } from './files/location.js';
export type { Fmu } from './description/description.js';
export { readFmu, unpackFmu } from './fmu.js';
export { chooseStepping, MODE_ACCURACY, type SteppingMode } from './stepping-mode.js';
export { readSystemStructure, type Component, type SystemStructure } from './ssp/structure.js';
export { choosePorts, namesOf } from './systems/ports.js';
