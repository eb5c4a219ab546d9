export { createFmuSystem, readFmu, readSystemStructure, unpackFmu } from './api.js';
export type {
  Component,
  Fmu,
  FmuDescription,
  FmuLocation,
  FmuVariable,
  SystemStructure,
} from './api.js';
export type { Experiment, InterfaceName } from './description/description.js';
export type { FmuValue } from './description/signals.js';
export { readInfo, type FmuInfo, type StructureInfo, type VariableInfo } from './info.js';
export type { RollbackChoice } from './stepping-mode.js';
export type { FmuSystemOptions } from './systems/options.js';
