import type { NonlinearProblem, SolveResult, SolverSession } from '../contracts/solver.js';
import { describeStop, failureOf, type AttemptFailure } from '../stepping/failure.js';
import { integrateTrial, type Iteration } from './iterations.js';
import { solveWatched } from './monitoring.js';
import { NoiseFloor } from './noise-floor.js';
import { StallWatch } from './stall-watch.js';
import type { SchemeContext, Stepper } from './stepper.js';

/** Takes a step by solving for the inputs that agree with the outputs that they cause. */
export class IterativeStepper implements Stepper {
  private readonly session: SolverSession;
  private readonly problem: NonlinearProblem;
  private readonly unknowns: Float64Array;
  private readonly residual: Float64Array;
  private readonly noise: NoiseFloor | undefined;
  private readonly stall: StallWatch | undefined;
  /** Whether the solver has yet to ask for the guess, which has been integrated already. */
  private isGuessKnown = false;
  private isRetry = false;
  /** The worst component where the solve came closest. */
  private closest = { index: 0, excess: Infinity, gap: NaN };

  constructor(
    private readonly context: SchemeContext,
    private readonly iteration: Iteration,
  ) {
    const { coupling, solver, sizes } = context;
    const size = 2 * coupling.signals.length;
    this.unknowns = new Float64Array(size);
    this.residual = new Float64Array(size);
    this.session = solver.open(size);
    const mayBeNoisy = coupling.signals.some(({ wire }) => wire.isInexact);
    const noise = mayBeNoisy ? new NoiseFloor(coupling, sizes, context.warn) : undefined;
    this.noise = noise;
    if (mayBeNoisy && !iteration.alwaysCloses) this.stall = new StallWatch(size);
    this.problem = {
      scale: iteration.scale,
      dependencies: () => coupling.dependencies(),
      converged: (unknowns, residual) =>
        iteration.converged(unknowns, noise?.beyond(residual) ?? residual),
      residual: (unknowns, residual) => this.evaluate(unknowns, residual),
    };
  }

  attempt(): AttemptFailure | undefined {
    const { sizes } = this.context;
    let failed = this.solve();
    while (
      failed?.reason === 'no-convergence' &&
      (sizes.spareBlackBoxes() || this.noise?.raise())
    ) {
      this.forget();
      failed = this.solve();
    }
    this.isRetry = failed !== undefined;
    if (failed) this.forget();
    else {
      sizes.noteSolution();
      this.iteration.series?.noteSolution();
    }
    return failed;
  }

  dispose(): void {
    this.session.dispose?.();
  }

  private forget(): void {
    this.session.forget?.();
    this.iteration.series?.remainder.forget();
  }

  private solve(): AttemptFailure | undefined {
    const { iteration } = this;
    iteration.guess(this.isRetry);
    if (!this.session.keepsSolvedGuess || !iteration.isGuessSolved?.()) return this.iterate();
    if (this.context.monitor) this.reportSolvedGuess();
    return undefined;
  }

  private iterate(): AttemptFailure | undefined {
    const { coupling, sizes, counts, monitor } = this.context;
    const { iteration, unknowns, residual, problem } = this;
    const { start, end } = coupling.step;
    this.closest.excess = Infinity;
    this.noise?.begin();
    this.stall?.begin();
    iteration.series?.remainder.beginSolve();
    coupling.readUnknowns(unknowns);
    iteration.rescale?.(unknowns);
    this.isGuessKnown = true;
    const result = solveWatched(this.session, problem, unknowns, { start, end, monitor });
    counts.iterations += result.iterations;
    if (result.reason !== 'converged') return this.failure(result);

    if (coupling.aimAt(unknowns) || iteration.alwaysCloses) integrateTrial(coupling, sizes);
    coupling.readResidual(unknowns, residual);
    return problem.converged(unknowns, residual) ? undefined : this.failure(result);
  }

  private evaluate(unknowns: Float64Array, residual: Float64Array): void {
    const { coupling, sizes } = this.context;
    const { closest } = this;
    // No solver goes on for long from residuals that are not numbers.
    if (this.stall?.hasStalled) return void residual.fill(NaN);
    if (coupling.aimAt(unknowns) || !this.isGuessKnown) integrateTrial(coupling, sizes);
    this.isGuessKnown = false;
    coupling.readResidual(unknowns, residual);

    const { index, excess } = sizes.worstOf(unknowns, residual);
    this.iteration.series?.remainder.observe(unknowns, residual);
    this.noise?.observe(unknowns, residual, excess);
    this.stall?.observe(excess);
    if (excess >= closest.excess) return;
    closest.index = index;
    closest.excess = excess;
    closest.gap = residual[index];
  }

  /** Tells the monitor what the solver would have. */
  private reportSolvedGuess(): void {
    const { coupling, monitor } = this.context;
    const { start, end } = coupling.step;
    const gaps = coupling.signals.flatMap(({ valueGap, slopeGap }) => [valueGap, slopeGap]);
    monitor?.({ kind: 'iteration', start, end, iteration: 0, residualNorm: Math.hypot(...gaps) });
    monitor?.({ kind: 'stop', start, end, reason: 'converged', iterations: 0 });
  }

  private failure(result: SolveResult): AttemptFailure {
    const { coupling, solver, sizes } = this.context;
    const { unknowns, residual, closest } = this;
    // A refusal after some iterations is the doing of a solver that has strayed.
    if (coupling.refusal && result.iterations === 0) return failureOf(coupling.refusal);
    coupling.readUnknowns(unknowns);
    coupling.readResidual(unknowns, residual);
    const { index } = sizes.worstOf(unknowns, residual);
    const { connection } = coupling.signalOf(index).wire;
    const stop = describeStop(
      solver,
      this.stall?.hasStalled ? { ...result, reason: 'stagnated' } : result,
      residual[index] || closest.gap,
    );
    const cause = coupling.refusal ? `${stop}; ${failureOf(coupling.refusal).cause}` : stop;
    const mismatch =
      closest.excess < Infinity ? { unknown: closest.index, gap: closest.gap } : undefined;
    return { reason: 'no-convergence', cause, connection, mismatch };
  }
}
