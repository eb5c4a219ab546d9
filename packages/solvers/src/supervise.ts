import {
  InputError,
  SystemFault,
  type NonlinearProblem,
  type NonlinearSolver,
  type SolveResult,
  type SolverSession,
  type StopReason,
} from '@couplet/core';
import { copyInto, isSame, maxNorm } from './vectors.js';

const REASONS: Record<StopReason, true> = {
  converged: true,
  'max-iterations': true,
  'non-finite-residual': true,
  diverged: true,
  stagnated: true,
  'singular-jacobian': true,
  'linear-solve-failed': true,
  'line-search-failed': true,
};

/** Far more than any sound method takes on one problem of this size. */
function evaluationLimit(size: number): number {
  return 100_000 + 100 * size;
}

/** Whether a value has the shape of a result, with one of the known reasons. */
export function isResult(value: unknown): value is SolveResult {
  const { reason, iterations } = (value ?? {}) as Partial<SolveResult>;
  return Object.hasOwn(REASONS, String(reason)) && Number.isInteger(iterations);
}

/** An outside solver does not have the shape of one, so no run or case can work with it. */
export class ContractBreach extends InputError {}

/** A session of an outside solver, held to the contract. */
class SupervisedSession implements SolverSession {
  readonly keepsSolvedGuess: boolean;
  private readonly session: SolverSession;
  private readonly lastX: Float64Array;
  private readonly lastResidual: Float64Array;
  /** What the problem itself threw, which is no fault of the solver's. */
  private passing: unknown;
  private evaluations = 0;
  private watched: { problem: NonlinearProblem; seen: NonlinearProblem } | undefined;

  constructor(
    private readonly solver: NonlinearSolver,
    private readonly size: number,
  ) {
    this.lastX = new Float64Array(size);
    this.lastResidual = new Float64Array(size);
    this.session = this.blameErrors(() => solver.open(size));
    if (typeof this.session?.solve !== 'function') {
      throw this.breach('opened a session that has no solve(problem, x)');
    }
    this.keepsSolvedGuess = this.session.keepsSolvedGuess === true;
  }

  solve(problem: NonlinearProblem, x: Float64Array): SolveResult {
    this.evaluations = 0;
    let result: unknown;
    try {
      result = this.session.solve(this.watch(problem), x);
    } catch (error) {
      throw this.blamed(error);
    }
    if (!isResult(result)) {
      const reasons = Object.keys(REASONS).join(', ');
      throw this.breach(`must return { reason, iterations } at once, with one of ${reasons}`);
    }
    if (result.reason !== 'converged') return result;

    const { lastX, lastResidual } = this;
    if (this.evaluations === 0 || !isSame(x, lastX)) problem.residual(x, lastResidual);
    if (Number.isFinite(maxNorm(lastResidual)) && problem.converged(x, lastResidual)) return result;
    return { reason: 'stagnated', iterations: result.iterations };
  }

  forget(): void {
    this.blameErrors(() => this.session.forget?.());
  }

  dispose(): void {
    this.blameErrors(() => this.session.dispose?.());
  }

  /** The problem as the solver sees it. Its functions are made once, so a solve allocates none. */
  private watch(problem: NonlinearProblem): NonlinearProblem {
    if (this.watched?.problem !== problem) {
      const seen = {
        dependencies: problem.dependencies?.bind(problem),
        get scale() {
          return problem.scale;
        },
        monitor: problem.monitor?.bind(problem),
        converged: problem.converged.bind(problem),
        residual: this.evaluate.bind(this, problem),
      };
      this.watched = { problem, seen };
    }
    return this.watched.seen;
  }

  private evaluate(problem: NonlinearProblem, x: Float64Array, residual: Float64Array): void {
    try {
      if (++this.evaluations > evaluationLimit(this.size)) {
        throw this.fault(`did not stop within ${evaluationLimit(this.size)} evaluations`);
      }
      problem.residual(x, residual);
    } catch (error) {
      this.passing = error;
      throw error;
    }
    copyInto(this.lastX, x);
    copyInto(this.lastResidual, residual);
  }

  private blameErrors<Result>(call: () => Result): Result {
    try {
      return call();
    } catch (error) {
      throw this.blamed(error);
    }
  }

  private blamed(error: unknown): unknown {
    return error === this.passing ? error : this.fault(`threw ${String(error)}`);
  }

  private breach(what: string): ContractBreach {
    return new ContractBreach(`Solver ${this.solver.name} ${what}.`);
  }

  private fault(what: string): SystemFault {
    return new SystemFault(`Solver ${this.solver.name} ${what}.`);
  }
}

/**
 * Holds an outside solver to the contract. A success that the problem's own test does not bear out
 * becomes `stagnated`. A throw or endless evaluation fails the run, as a `SystemFault`. A malformed
 * session or result is a `ContractBreach`.
 */
export function supervise(solver: NonlinearSolver): NonlinearSolver {
  return { name: solver.name, open: (size) => new SupervisedSession(solver, size) };
}
