import type { Warn } from '../contracts/doubts.js';
import type { Counts, Scheme } from '../contracts/options.js';
import type { NonlinearProblem, NonlinearSolver, SolverSession } from '../contracts/solver.js';
import type { Coupling } from '../coupling/coupling.js';
import { describeStop, failureOf, type AttemptFailure } from '../stepping/failure.js';
import { worstComponent } from './convergence.js';
import { predictive, published, type Iteration } from './iterations.js';
import { solveWatched, type Monitor } from './monitoring.js';
import { NoiseFloor } from './noise-floor.js';
import type { SignalSizes } from './signal-sizes.js';
import { StagedStepper } from './staged-stepper.js';
import { StallWatch } from './stall-watch.js';
import type { Stepper } from './stepper.js';

export type { Stepper };

/** What a scheme works with. */
export interface SchemeContext {
  readonly coupling: Coupling;
  readonly solver: NonlinearSolver;
  readonly sizes: SignalSizes;
  readonly counts: Counts;
  readonly monitor: Monitor | undefined;
  readonly warn: Warn;
}

/** One integration on held inputs. */
function explicitStepper({ coupling }: SchemeContext): Stepper {
  return {
    attempt() {
      coupling.integrate();
      coupling.adoptOutputs();
      return coupling.refusal && failureOf(coupling.refusal);
    },
    dispose() {},
  };
}

class IterativeStepper implements Stepper {
  private readonly session: SolverSession;
  private readonly problem: NonlinearProblem;
  private readonly unknowns: Float64Array;
  private readonly lastResidual: Float64Array;
  private readonly noise: NoiseFloor | undefined;
  private readonly stall: StallWatch | undefined;
  private hasIntegrated = false;
  /** Whether the guess has been integrated already, so that the solver's first call need not. */
  private isGuessKnown = false;
  private isGuessing = false;
  private isRetry = false;
  /** The worst component where the solve came closest. */
  private closest = { index: 0, excess: Infinity, gap: NaN };

  constructor(
    private readonly context: SchemeContext,
    private readonly iteration: Iteration,
  ) {
    const { coupling, solver, sizes } = context;
    this.unknowns = new Float64Array(coupling.tried.length);
    this.lastResidual = new Float64Array(coupling.tried.length);
    this.session = solver.open(coupling.tried.length);
    const mayBeNoisy = coupling.continuous.some((_, i) => coupling.wireOf(i).isInexact);
    const noise = mayBeNoisy ? new NoiseFloor(coupling, sizes, context.warn) : undefined;
    this.noise = noise;
    if (mayBeNoisy && !iteration.alwaysCloses) this.stall = new StallWatch(coupling.tried.length);
    this.problem = {
      scale: iteration.scale,
      dependencies: () => coupling.dependencies(),
      converged: (unknowns, residual) =>
        iteration.converged(unknowns, noise?.beyond(residual) ?? residual),
      residual: (unknowns, residual) => {
        // No solver goes on for long from residuals that are not numbers.
        if (this.stall?.hasStalled) return void residual.fill(NaN);
        if (!(this.isGuessKnown && this.isLastTried(unknowns))) this.integrate(unknowns);
        this.isGuessKnown = false;
        for (let i = 0; i < residual.length; i++) residual[i] = this.lastResidual[i];
        this.observe(unknowns);
      },
    };
  }

  attempt(): AttemptFailure | undefined {
    let failed = this.solve();
    const { tightening } = this.context.sizes;
    while (
      failed?.reason === 'no-convergence' &&
      (tightening.spareBlackBoxes() || this.noise?.raise())
    ) {
      this.session.forget?.();
      failed = this.solve();
    }
    this.isRetry = failed !== undefined;
    if (failed) this.session.forget?.();
    else this.context.sizes.noteSolution();
    return failed;
  }

  dispose(): void {
    this.session.dispose?.();
  }

  private readonly integrate = (unknowns: Float64Array): Float64Array => {
    if (this.isGuessing && this.isLastTried(unknowns)) return this.lastResidual;
    this.context.coupling.couplingResidual(unknowns, this.lastResidual);
    this.context.sizes.noteTrial(unknowns, this.lastResidual);
    this.hasIntegrated = true;
    return this.lastResidual;
  };

  private observe(unknowns: Float64Array): void {
    const { lastResidual, closest } = this;
    this.noise?.observe(unknowns, lastResidual);
    const { index, excess } = worstComponent(unknowns, lastResidual, this.context.sizes.bounds);
    this.stall?.observe(excess);
    if (excess >= closest.excess) return;
    closest.index = index;
    closest.excess = excess;
    closest.gap = lastResidual[index];
  }

  private isLastTried(unknowns: Float64Array): boolean {
    const { tried } = this.context.coupling;
    for (let i = 0; i < tried.length; i++) if (unknowns[i] !== tried[i]) return false;
    return this.hasIntegrated;
  }

  private solve(): AttemptFailure | undefined {
    const { coupling, solver, sizes, counts, monitor } = this.context;
    const { unknowns, lastResidual, problem, closest } = this;
    const { start, end } = coupling.step;
    this.hasIntegrated = false;
    closest.excess = Infinity;
    this.noise?.begin();
    this.stall?.begin();
    this.isGuessing = true;
    this.iteration.guess(unknowns, this.isRetry, this.integrate);
    this.isGuessing = false;
    coupling.keepGiven(unknowns);
    this.isGuessKnown = this.hasIntegrated && !this.iteration.alwaysCloses;
    const result = solveWatched(this.session, problem, unknowns, { start, end, monitor });
    counts.iterations += result.iterations;

    if (result.reason === 'converged') {
      if (this.iteration.alwaysCloses || !this.isLastTried(unknowns)) this.integrate(unknowns);
      if (problem.converged(unknowns, lastResidual)) return undefined;
    }
    const { index } = worstComponent(coupling.tried, lastResidual, sizes.bounds);
    const { connection } = coupling.wireOf(index);
    // A refusal after some iterations is the doing of a solver that has strayed.
    if (coupling.refusal && result.iterations === 0) return failureOf(coupling.refusal);
    const stop = describeStop(
      solver,
      this.stall?.hasStalled ? { ...result, reason: 'stagnated' } : result,
      lastResidual[index] || closest.gap,
    );
    const cause = coupling.refusal ? `${stop}; ${failureOf(coupling.refusal).cause}` : stop;
    const mismatch =
      closest.excess < Infinity ? { unknown: closest.index, gap: closest.gap } : undefined;
    return { reason: 'no-convergence', cause, connection, mismatch };
  }
}

export function createStepper(scheme: Scheme, context: SchemeContext): Stepper {
  const hasUnknowns = context.coupling.continuous.length > 0;
  if (scheme === 'jacobi' || !hasUnknowns) return explicitStepper(context);
  const { coupling, sizes, counts } = context;
  if (scheme === 'ifosmondi') return new IterativeStepper(context, published(coupling, sizes));
  const createSolver = (): Stepper => new IterativeStepper(context, predictive(coupling, sizes));
  const stages = coupling.stages();
  return stages.length > 1
    ? new StagedStepper(coupling, counts, stages, createSolver)
    : createSolver();
}
