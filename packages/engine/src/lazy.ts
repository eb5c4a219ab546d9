// The solvers and the systems are many modules, which loading a model does not need.
import type * as Solvers from './load-solver.js';
import type * as Systems from './open-systems.js';

/** `loadSolver`, loaded on its first call. */
export const loadSolver: typeof Solvers.loadSolver = async (...args) =>
  (await import('./load-solver.js')).loadSolver(...args);

/** `openSystems`, loaded on its first call. */
export const openSystems: typeof Systems.openSystems = async (...args) =>
  (await import('./open-systems.js')).openSystems(...args);
