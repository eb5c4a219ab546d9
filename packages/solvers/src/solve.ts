import {
  InputError,
  type NonlinearProblem,
  type NonlinearSolver,
  type SolveResult,
  type SolverOptions,
  type StopReason,
} from '@couplet/core';
import { createSolver, type SolverName } from './create-solver.js';
import type { VectorKernels } from './kernels/kernels.js';
import { norm } from './vectors.js';

/** F(x). It returns its values, or else writes them to `residual`. NaN marks x as out of bounds. */
export type ResidualFunction =
  | ((x: Float64Array, residual: Float64Array) => ArrayLike<number>)
  | ((x: Float64Array, residual: Float64Array) => void);

/** How `solve` goes about it. It stops once ‖F(x)‖ ≤ atol + rtol ‖F(x₀)‖, in the 2-norm. */
export interface SolveOptions {
  /** A built-in solver's name, or a solver of your own. Default: `quasi-newton`. */
  readonly solver?: SolverName | NonlinearSolver;
  /** A built-in solver's options. Here `max_iterations` is 500 unless it is given. */
  readonly solverOptions?: SolverOptions;
  /** A built-in solver's vector kernels. Default: float64. */
  readonly kernels?: VectorKernels;
  /** Default: 1e-9, or 0 if `rtol` is given. */
  readonly atol?: number;
  /** Default: 0. */
  readonly rtol?: number;
  /** The typical size of each unknown and its residual. Default: 1. */
  readonly scale?: ArrayLike<number>;
  /** For each residual, the unknowns besides its own that it may depend on. Default: all. */
  readonly dependencies?: readonly (readonly number[])[];
  /** Told the residual's norm at the guess (iteration 0) and after each iteration. */
  monitor?(iteration: number, residualNorm: number): void;
}

/** What `solve` found. */
export interface Solution extends SolveResult {
  readonly converged: boolean;
  /** The solution, or else about the best point that a built-in solver found. */
  readonly x: Float64Array;
  /** ‖F(x)‖. */
  readonly residualNorm: number;
  /** The calls of F. */
  readonly evaluations: number;
  /** The reason in words, with what to try. */
  readonly message: string;
}

const MESSAGES: Record<StopReason, string> = {
  converged: 'The residual is within the tolerance.',
  'max-iterations': 'The iterations ran out. Raise max_iterations, or try a closer guess.',
  'non-finite-residual': 'F is not finite here. Start from a guess within its domain.',
  diverged: 'The residual grew without bound. Try quasi-newton or newtonls.',
  stagnated: 'The iterates stopped moving. The tolerance may be below the precision of F.',
  'singular-jacobian': 'The Jacobian is singular. Try another guess, or check the equations.',
  'linear-solve-failed': 'No Newton direction was found. Give a scale, or try another guess.',
  'line-search-failed':
    'No step lowers the residual. There may be no root near the guess, or the tolerance may be ' +
    'below the precision of F.',
};

const OPTION_NAMES: readonly string[] = [
  'solver',
  'solverOptions',
  'kernels',
  'atol',
  'rtol',
  'scale',
  'dependencies',
  'monitor',
] satisfies (keyof SolveOptions)[];

function checkArguments(x: Float64Array, options: SolveOptions): void {
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
  if (unknown !== undefined) {
    throw new InputError(`solve has no option "${unknown}". It has ${OPTION_NAMES.join(', ')}.`);
  }
  if (x.length === 0 || !x.every(Number.isFinite)) {
    throw new InputError('The guess must be an array of finite numbers.');
  }
  for (const name of ['atol', 'rtol'] as const) {
    const tolerance = options[name] ?? 0;
    if (Number.isFinite(tolerance) && tolerance >= 0) continue;
    throw new InputError(`${name} must be a finite number, 0 or above.`);
  }
  const scale = options.scale && Array.from(options.scale);
  if (scale && (scale.length !== x.length || !scale.every((size) => size > 0 && size < Infinity))) {
    throw new InputError(`scale must be ${x.length} finite numbers above 0, one an unknown.`);
  }
}

function chooseSolver({ solver, solverOptions, kernels }: SolveOptions): NonlinearSolver {
  if (typeof solver !== 'object') {
    const options = { max_iterations: 500, ...solverOptions };
    return createSolver(solver ?? 'quasi-newton', options, kernels);
  }
  if (solverOptions || kernels) {
    throw new InputError('solverOptions and kernels apply only to a solver given by name.');
  }
  return solver;
}

function evaluate(F: ResidualFunction, x: Float64Array, residual: Float64Array): void {
  const values: unknown = F(x, residual);
  if (typeof values === 'number' && x.length === 1) residual[0] = values;
  if (typeof values !== 'object' || values === null) return;
  if (!('length' in values)) throw new InputError('F must give an array at once, not a promise.');
  if (values.length !== x.length) {
    throw new InputError(`F gave ${String(values.length)} values for ${x.length} unknowns.`);
  }
  residual.set(values as ArrayLike<number>);
}

/**
 * Solves F(x) = 0 from a guess, without derivatives. A failure is reported in the result, never
 * thrown: look at `converged`. Bad arguments throw `InputError`.
 *
 * @example
 * const { x, converged } = solve(([a, b]) => [a * a + b * b - 4, a - b], [1, 0]);
 */
export function solve(
  F: ResidualFunction,
  guess: ArrayLike<number>,
  options: SolveOptions = {},
): Solution {
  const x = Float64Array.from(guess);
  checkArguments(x, options);
  const { rtol = 0, atol = rtol > 0 ? 0 : 1e-9, scale, dependencies, monitor } = options;
  let evaluations = 0;
  let tolerance = atol;
  const lastX = new Float64Array(x.length).fill(NaN);
  const lastResidual = new Float64Array(x.length);
  const problem: NonlinearProblem = {
    scale: scale && Float64Array.from(scale),
    dependencies: dependencies && (() => dependencies),
    monitor,
    residual(at, residual) {
      if (at.some((value, i) => value !== lastX[i])) {
        lastX.set(at);
        evaluate(F, at, lastResidual.fill(NaN));
        evaluations++;
      }
      residual.set(lastResidual);
    },
    converged: (_, residual) => norm(residual) <= tolerance,
  };
  const residualNormAtX = (): number => {
    problem.residual(x.slice(), lastResidual);
    return norm(lastResidual);
  };

  const session = chooseSolver(options).open(x.length);
  try {
    const firstNorm = residualNormAtX();
    if (firstNorm < Infinity) tolerance += rtol * firstNorm;
    const { reason: claimed, iterations } = session.solve(problem, x);
    const residualNorm = residualNormAtX();
    // A solver from elsewhere is not taken at its word.
    const reason = claimed === 'converged' && residualNorm > tolerance ? 'stagnated' : claimed;
    const converged = reason === 'converged';
    const message = MESSAGES[reason];
    return { converged, x, reason, message, residualNorm, iterations, evaluations };
  } finally {
    session.dispose?.();
  }
}
