import { InputError, type NonlinearSolver, type SolverOptions } from '@couplet/core';
import type { Settings } from '@couplet/model';
import { createSolver, float64Kernels, loadTfjsKernels, SOLVERS } from '@couplet/solvers';
import { supervise } from '@couplet/solvers/internal';
import { existsSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

/** The solvers of a run. */
export interface LoadedSolver {
  readonly solver: NonlinearSolver;
  /** For the consistent start, which has no good guess and no shorter step to fall back on. */
  readonly startSolver: NonlinearSolver;
  /** The vector kernels that really run. */
  readonly kernels: string;
}

const START_OPTIONS = { max_iterations: 200 };

function firstLine(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split('\n')[0];
}

/** A package is looked for as an `import` in the user's folder would, then beside Couplet. */
async function locatePackage(name: string): Promise<string> {
  const { moduleResolve } = await import('import-meta-resolve');
  const folders = [pathToFileURL(join(process.cwd(), 'solver.js')), new URL(import.meta.url)];
  for (const folder of folders) {
    try {
      return moduleResolve(name, folder, new Set(['node', 'import'])).href;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND') continue;
      throw new InputError(`Solver "${name}" cannot be loaded: ${firstLine(error)}`);
    }
  }
  const { closest, distance } = await import('fastest-levenshtein');
  const nearest = closest(name, SOLVERS);
  let hint = distance(name, nearest) <= 3 ? ` Did you mean ${nearest}?` : '';
  if (existsSync(name)) hint = ` Did you mean the path ./${name}?`;
  throw new InputError(
    `Solver "${name}" is neither built in nor a package installed in ${process.cwd()}.${hint} ` +
      `The built-in solvers: ${SOLVERS.join(', ')}.`,
  );
}

/** A path names a module, or the folder of a package. */
async function locatePath(path: string): Promise<string> {
  if (!existsSync(path)) throw new InputError(`The solver file ${path} does not exist.`);
  const manifest = join(path, 'package.json');
  if (!existsSync(manifest)) return pathToFileURL(path).href;
  const { createRequire } = await import('node:module');
  const { moduleResolve } = await import('import-meta-resolve');
  const require = createRequire(manifest);
  try {
    const { name, exports } = require(manifest) as { name?: string; exports?: unknown };
    if (name && exports) return moduleResolve(name, pathToFileURL(manifest)).href;
    return pathToFileURL(require.resolve(path)).href;
  } catch (error) {
    throw new InputError(`Solver "${path}" cannot be loaded: ${firstLine(error)}`);
  }
}

async function loadOutsideSolver(name: string, options: SolverOptions): Promise<NonlinearSolver> {
  const isPath = isAbsolute(name) || name.startsWith('.');
  const url = await (isPath ? locatePath(resolve(name)) : locatePackage(name));
  const { default: factory } = (await import(url).catch((error: unknown) => {
    throw new InputError(`Solver "${name}" cannot be loaded: ${firstLine(error)}`);
  })) as { default?: unknown };
  const contract = 'a function from options to { name, open(size) }';
  if (typeof factory !== 'function') {
    throw new InputError(`Solver "${name}" must have as its default export ${contract}.`);
  }

  let solver: Partial<NonlinearSolver> | undefined;
  try {
    solver = (await factory(options)) as typeof solver;
  } catch (error) {
    throw new InputError(`Solver "${name}" could not be set up: ${firstLine(error)}`);
  }
  if (typeof solver?.open !== 'function' || typeof solver.name !== 'string') {
    throw new InputError(`The default export of solver "${name}" must be ${contract}.`);
  }
  return supervise(solver as NonlinearSolver);
}

/** Makes the solvers that the settings name: built in, or from a package or a file. */
export async function loadSolver(settings: Settings): Promise<LoadedSolver> {
  const startSolver = createSolver('quasi-newton', START_OPTIONS);
  const builtIn = SOLVERS.find((name) => name === settings.solver);
  const wantsTfjs = settings.kernels === 'tfjs';
  const keepsVectors = builtIn !== undefined && builtIn !== 'fixed-point';
  const kernels = wantsTfjs && keepsVectors ? await loadTfjsKernels() : float64Kernels;
  const solver = builtIn
    ? createSolver(builtIn, settings.solverOptions, kernels)
    : await loadOutsideSolver(settings.solver, settings.solverOptions);
  const note = wantsTfjs && !keepsVectors ? ` (${solver.name} does not use tfjs)` : '';
  return { solver, startSolver, kernels: kernels.name + note };
}
