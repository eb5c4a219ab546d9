import type { NonlinearProblem, NonlinearSolver } from '@couplet/core';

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
    const watched = (problem: NonlinearProblem): NonlinearProblem => ({
      residual: (x, residual) => this.during(0, () => problem.residual(x, residual)),
      converged: (x, residual) => problem.converged(x, residual),
      scale: problem.scale,
      dependencies: problem.dependencies?.bind(problem),
      monitor: problem.monitor?.bind(problem),
    });
    return {
      name: solver.name,
      open: (size) => {
        const session = this.during(1, () => solver.open(size));
        return {
          solve: (problem, x) => this.during(1, () => session.solve(watched(problem), x)),
          forget: () => this.during(1, () => session.forget?.()),
          dispose: () => this.during(1, () => session.dispose?.()),
        };
      },
    };
  }

  private during<Result>(inSolver: 0 | 1, work: () => Result): Result {
    Atomics.add(this.cells, BEATS, 1);
    Atomics.store(this.cells, IN_SOLVER, inSolver);
    try {
      return work();
    } finally {
      Atomics.store(this.cells, IN_SOLVER, 1 - inSolver);
    }
  }
}
