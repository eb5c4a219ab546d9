// What the engine needs to run FMUs. It may change in any release.
export { buildHost, type HostFiles } from './native/host-files.js';
export {
  createFmuSystem,
  type EngineOptions,
  type SteppingReport,
} from './systems/create-system.js';
