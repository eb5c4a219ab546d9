import type { NonlinearProblem, NonlinearSolver, SolverSession } from '@couplet/core';

const CASE = 0;
const BEATS = 1;
const IN_SOLVER = 2;

/**
 * What a thread is doing, in memory that its owner can read after it has died or while it hangs.
 * Systems have workers that see to this for them, but an outside solver runs on the thread itself.
 */
export class Heartbeat {
  private readonly cells: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT)) {
    this.cells = new Int32Array(memory);
  }

  /** The index, in its chunk, of the case under way. */
  get runningCase(): number | undefined {
    const stored = Atomics.load(this.cells, CASE);
    return stored === 0 ? undefined : stored - 1;
  }

  set runningCase(index: number | undefined) {
    Atomics.store(this.cells, CASE, index === undefined ? 0 : index + 1);
    Atomics.store(this.cells, IN_SOLVER, 0);
  }

  /** A number that stays the same as long as one stretch of the solver's own code runs. */
  get solverCall(): number | undefined {
    return Atomics.load(this.cells, IN_SOLVER) === 1 ? Atomics.load(this.cells, BEATS) : undefined;
  }

  /** The same solver, with its own time told from that of the systems. */
  watch(solver: NonlinearSolver): NonlinearSolver {
    return {
      name: solver.name,
      open: (size) => this.watchSession(this.during(() => solver.open(size))),
    };
  }

  private watchSession(session: SolverSession): SolverSession {
    let last: { problem: NonlinearProblem; watched: NonlinearProblem } | undefined;
    return {
      keepsSolvedGuess: session.keepsSolvedGuess,
      solve: (problem, x) => {
        if (last?.problem !== problem) last = { problem, watched: this.watchProblem(problem) };
        this.enterSolver();
        try {
          return session.solve(last.watched, x);
        } finally {
          this.leaveSolver();
        }
      },
      forget: () => this.during(() => session.forget?.()),
      dispose: () => this.during(() => session.dispose?.()),
    };
  }

  private watchProblem(problem: NonlinearProblem): NonlinearProblem {
    return {
      residual: (x, residual) => {
        this.leaveSolver();
        try {
          problem.residual(x, residual);
        } finally {
          this.enterSolver();
        }
      },
      converged: problem.converged.bind(problem),
      get scale() {
        return problem.scale;
      },
      dependencies: problem.dependencies?.bind(problem),
      monitor: problem.monitor?.bind(problem),
    };
  }

  private during<Result>(work: () => Result): Result {
    this.enterSolver();
    try {
      return work();
    } finally {
      this.leaveSolver();
    }
  }

  // These run for every residual. The reader polls for seconds, so plain stores are soon enough.

  private enterSolver(): void {
    this.cells[BEATS]++;
    this.cells[IN_SOLVER] = 1;
  }

  private leaveSolver(): void {
    this.cells[IN_SOLVER] = 0;
  }
}
