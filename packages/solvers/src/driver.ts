import type { NonlinearProblem, SolveResult, SolverSession, StopReason } from '@couplet/core';
import { Point } from './point.js';
import { ScaledProblem } from './scaled-problem.js';
import { copyInto, isSame } from './vectors.js';

/** Why a method cannot take a step. Only the driver can declare success. */
export type Breakdown = Exclude<StopReason, 'converged' | 'max-iterations'>;

/** What a solver supplies: one step. It lives as long as its session. */
export interface Method {
  /** A solve begins at this evaluated point. */
  begin?(start: Point): void;
  /** Moves `current` to the next evaluated point, whose residual is finite, or says why not. */
  step(problem: ScaledProblem, current: Point): Breakdown | undefined;
  /** The scaled variables are about to be multiplied by these factors. */
  rescale?(factors: Float64Array): void;
  forget?(): void;
  dispose?(): void;
}

/** When the driver gives up. */
export interface Limits {
  readonly max_iterations: number;
  /** The growth of the residual's norm that counts as divergence. */
  readonly divtol: number;
}

/** The usual results, so that a solve allocates none. */
const SUCCESSES: readonly SolveResult[] = Array.from({ length: 32 }, (_, iterations) =>
  Object.freeze({ reason: 'converged', iterations }),
);

/** The one loop of all solvers: it scales, tests, reports and counts. */
export class Driver implements SolverSession {
  readonly keepsSolvedGuess = true;
  private scaled: ScaledProblem | undefined;
  private readonly current: Point;
  private readonly previous: Float64Array;
  private iterations = 0;

  constructor(
    private readonly size: number,
    private readonly method: Method,
    private readonly limits: Limits,
  ) {
    this.current = new Point(size);
    this.previous = new Float64Array(size);
  }

  solve(problem: NonlinearProblem, x: Float64Array): SolveResult {
    if (x.length !== this.size) {
      throw new RangeError(`The session is for ${this.size} unknowns, but x has ${x.length}`);
    }
    const scaled = (this.scaled ??= new ScaledProblem(problem, this.size));
    const factors = scaled.setProblem(problem);
    if (factors) this.method.rescale?.(factors);

    this.iterations = 0;
    scaled.toScaled(x, this.current.x);
    const reason = this.iterate(scaled);
    const answer = reason === 'converged' ? this.current : scaled.best.orBetter(this.current);
    scaled.fromScaled(answer.x, x);
    const { iterations } = this;
    if (reason !== 'converged' || iterations >= SUCCESSES.length) return { reason, iterations };
    return SUCCESSES[iterations];
  }

  forget(): void {
    this.method.forget?.();
  }

  dispose(): void {
    this.method.dispose?.();
  }

  private iterate(problem: ScaledProblem): StopReason {
    const { current, previous, limits } = this;
    const isFinite = problem.evaluate(current);
    problem.report(0, current);
    problem.best.copy(current);
    if (!isFinite) return 'non-finite-residual';

    const firstNorm = current.norm;
    this.method.begin?.(current);
    while (!problem.isSolvedBy(current)) {
      if (this.iterations > 0 && isSame(current.x, previous)) return 'stagnated';
      if (current.norm > limits.divtol * firstNorm) return 'diverged';
      if (this.iterations === limits.max_iterations) return 'max-iterations';
      copyInto(previous, current.x);
      const breakdown = this.method.step(problem, current);
      if (breakdown) return breakdown;
      problem.best.advanceTo(current);
      problem.report(++this.iterations, current);
    }
    return 'converged';
  }
}
