// What the engine needs to run FMUs. It may change in any release.
export { buildHost, type HostFiles } from './native/host-files.js';
export { createFmuSystem, type SteppingReport } from './systems/create-system.js';
export type { EngineOptions } from './systems/options.js';
