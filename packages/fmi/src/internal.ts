export type { Experiment } from './description/description.js';
export { Signals, startOf } from './description/signals.js';
export { resolveStartValues } from './description/start-values.js';
export { conversion, doubtAbout, type Unit } from './description/units.js';
export { labelOf } from './files/location.js';
export { chooseRoute, ROAD_ACCURACY, type Road } from './road.js';
export { choosePorts, describePorts, namesOf } from './systems/ports.js';
