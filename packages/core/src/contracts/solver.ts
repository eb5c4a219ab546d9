/** A system of equations F(x) = 0, known only through evaluations of F. */
export interface NonlinearProblem {
  /** Writes F(x), which may be non-finite where x is outside its domain. Errors pass through. */
  residual(x: Float64Array, residual: Float64Array): void;
  /** The only test of success. */
  converged(x: Float64Array, residual: Float64Array): boolean;
  /** The typical size of each unknown and its residual. It may differ from solve to solve. */
  readonly scale?: Float64Array;
  /**
   * For each residual, the unknowns besides its own that it may depend on, the same in all problems
   * of a session. A solver can then difference many unknowns in one evaluation.
   */
  dependencies?(): readonly (readonly number[])[];
  /** Told the residual's norm at the first guess (iteration 0) and after each iteration. */
  monitor?(iteration: number, residualNorm: number): void;
}

/** Every way in which a solve ends. */
export type StopReason =
  | 'converged'
  | 'max-iterations'
  | 'non-finite-residual'
  | 'diverged'
  | 'stagnated'
  | 'singular-jacobian'
  | 'linear-solve-failed'
  | 'line-search-failed';

/** How a solve ended. */
export interface SolveResult {
  readonly reason: StopReason;
  readonly iterations: number;
}

/** Solves a run of related problems of one size, and may carry what it learns between them. */
export interface SolverSession {
  /** Improves the guess `x` in place. */
  solve(problem: NonlinearProblem, x: Float64Array): SolveResult;
  /** Whether `solve` leaves a guess that passes the test as it is. It is then spared such calls. */
  readonly keepsSolvedGuess?: boolean;
  /** Drops what was learnt: the next problem is unlike the last. */
  forget?(): void;
  /** Frees what the session holds. */
  dispose?(): void;
}

/** A method for F(x) = 0. */
export interface NonlinearSolver {
  readonly name: string;
  /** Starts a session for problems of `size` unknowns. */
  open(size: number): SolverSession;
}

/** A solver's options by name, as `--solver-option` gives them. */
export type SolverOptions = Readonly<Record<string, number | string | boolean>>;

/** The default export of a solver package. It throws on an option that it does not know. */
export type SolverFactory = (options: SolverOptions) => NonlinearSolver;
