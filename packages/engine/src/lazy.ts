// The solvers and the systems are about 60 modules, which a fused sweep does not need to load.
import type * as Solvers from './load-solver.js';
import type * as Systems from './open-systems.js';
import type * as Unpack from './systems/unpack.js';

/** `loadSolver`, loaded on its first call. */
export const loadSolver: typeof Solvers.loadSolver = async (...args) =>
  (await import('./load-solver.js')).loadSolver(...args);

/** `openSystems`, loaded on its first call. */
export const openSystems: typeof Systems.openSystems = async (...args) =>
  (await import('./open-systems.js')).openSystems(...args);

/** `unpackModel`, loaded on its first call. */
export const unpackModel: typeof Unpack.unpackModel = async (...args) =>
  (await import('./systems/unpack.js')).unpackModel(...args);
