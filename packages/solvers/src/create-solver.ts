import { InputError, type NonlinearSolver, type SolverOptions } from '@couplet/core';
import { Driver, type Method } from './driver.js';
import { float64Kernels } from './kernels/float64.js';
import type { VectorKernels } from './kernels/kernels.js';
import { Anderson, ANDERSON_OPTIONS } from './methods/anderson.js';
import { FIXED_POINT_OPTIONS, FixedPoint } from './methods/fixed-point.js';
import { NEWTON_OPTIONS, NewtonKrylov } from './methods/newton-krylov.js';
import { Ngmres, NGMRES_LS_OPTIONS, NGMRES_OPTIONS } from './methods/ngmres.js';
import { type OptionTable, positive, readOptions, type ValuesOf, whole } from './options.js';
import { QUASI_NEWTON_OPTIONS, QuasiNewton } from './quasi-newton/quasi-newton.js';

/** The names of the built-in solvers. The first is the default. */
export const SOLVERS = [
  'quasi-newton',
  'newtonls',
  'anderson',
  'ngmres',
  'ngmres-ls',
  'fixed-point',
] as const;

/** The name of a built-in solver. */
export type SolverName = (typeof SOLVERS)[number];

type Definition = (name: string, given: SolverOptions, kernels: VectorKernels) => NonlinearSolver;

function define<Table extends OptionTable>(
  table: Table,
  Implementation: new (size: number, options: ValuesOf<Table>, kernels: VectorKernels) => Method,
  divtol = 1e12,
): Definition {
  const limits = { max_iterations: whole(50, 0), divtol: positive(divtol) };
  return (name, given, kernels) => {
    const options = readOptions(name, { ...table, ...limits }, given);
    return {
      name,
      open: (size) => new Driver(size, new Implementation(size, options, kernels), options),
    };
  };
}

const DEFINITIONS: Record<SolverName, Definition> = {
  // Its Newton steps may pass through any residual on their way to a solution.
  'quasi-newton': define(QUASI_NEWTON_OPTIONS, QuasiNewton, Infinity),
  newtonls: define(NEWTON_OPTIONS, NewtonKrylov),
  anderson: define(ANDERSON_OPTIONS, Anderson),
  ngmres: define(NGMRES_OPTIONS, Ngmres),
  'ngmres-ls': define(NGMRES_LS_OPTIONS, Ngmres),
  'fixed-point': define(FIXED_POINT_OPTIONS, FixedPoint),
};

/**
 * Makes a built-in solver. Throws `InputError` on an unknown name or option, or a bad value.
 *
 * @example
 * const solver = createSolver('anderson', { m: 10 });
 * const { x } = solve(([a]) => [a - Math.cos(a)], [1], { solver });
 */
export function createSolver(
  name: SolverName,
  options: SolverOptions = {},
  kernels: VectorKernels = float64Kernels,
): NonlinearSolver {
  if (!SOLVERS.includes(name)) {
    throw new InputError(`There is no solver "${name}". The solvers: ${SOLVERS.join(', ')}.`);
  }
  return DEFINITIONS[name](name, options, kernels);
}
