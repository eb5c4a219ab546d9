import type { Counts, Scheme, Tolerance } from '../contracts/options.js';
import type { NonlinearProblem, NonlinearSolver, SolverSession } from '../contracts/solver.js';
import type { Coupling } from '../coupling/coupling.js';
import { describeStop, setbackFrom, type Setback } from '../stepping/failure.js';
import { STEP_RULE } from '../stepping/step-control.js';
import {
  eachComponentConverged,
  normConverged,
  SCALE_DECAY,
  smallestScale,
  worstComponent,
} from './convergence.js';
import { solveWatched, type Monitor } from './monitoring.js';
import { NoiseFloor } from './noise-floor.js';

/** A way to take the step that a `Coupling` has begun. */
export interface Stepper {
  /** Leaves the systems at the step's end, or returns why it could not. */
  attempt(): Setback | undefined;
  dispose(): void;
}

/** What a scheme works with. */
export interface SchemeContext {
  readonly coupling: Coupling;
  readonly solver: NonlinearSolver;
  readonly tolerance: Tolerance;
  readonly counts: Counts;
  readonly monitor: Monitor | undefined;
  readonly warn: ((message: string) => void) | undefined;
}

/** One integration on held inputs. */
function explicitStepper({ coupling }: SchemeContext): Stepper {
  return {
    attempt() {
      coupling.integrate();
      coupling.adoptOutputs();
      return coupling.refusal && setbackFrom(coupling.refusal);
    },
    dispose() {},
  };
}

/** What sets one iterative scheme apart from another. */
interface Iteration {
  readonly scale?: Float64Array;
  readonly alwaysCloses: boolean;
  converged(unknowns: Float64Array, residual: Float64Array, tolerance: Tolerance): boolean;
  guess(unknowns: Float64Array, isRetry: boolean): void;
}

function published({ coupling }: SchemeContext): Iteration {
  const residual = new Float64Array(coupling.tried.length);
  return {
    alwaysCloses: true,
    converged: normConverged,
    guess(unknowns) {
      coupling.guessReturning(unknowns);
      coupling.couplingResidual(unknowns, residual);
      for (let i = 0; i < unknowns.length; i++) unknowns[i] -= residual[i];
    },
  };
}

function predictive({ coupling, tolerance }: SchemeContext): Iteration {
  const least = smallestScale(tolerance);
  const scale = new Float64Array(coupling.tried.length);
  return {
    scale,
    alwaysCloses: false,
    converged: eachComponentConverged,
    guess(unknowns, isRetry) {
      const { step, previous } = coupling;
      const reach = previous ? STEP_RULE.extrapolationReach * (previous.end - previous.start) : 0;
      const canExtrapolate = previous && !isRetry && step.end - step.start <= reach;
      coupling.guessExtrapolated(canExtrapolate ? previous : step, unknowns);
      for (let i = 0; i < scale.length; i++) {
        scale[i] = Math.max(least, Math.abs(unknowns[i]), SCALE_DECAY * scale[i]);
      }
    },
  };
}

class IterativeStepper implements Stepper {
  private readonly session: SolverSession;
  private readonly problem: NonlinearProblem;
  private readonly unknowns: Float64Array;
  private readonly lastResidual: Float64Array;
  private readonly noise: NoiseFloor | undefined;
  private hasIntegrated = false;
  private isRetry = false;

  constructor(
    private readonly context: SchemeContext,
    private readonly iteration: Iteration,
  ) {
    const { coupling, solver, tolerance } = context;
    this.unknowns = new Float64Array(coupling.tried.length);
    this.lastResidual = new Float64Array(coupling.tried.length);
    this.session = solver.open(coupling.tried.length);
    const mayBeNoisy = coupling.continuous.some((_, i) => coupling.wireOf(i).isInexact);
    const noise = mayBeNoisy ? new NoiseFloor(coupling, tolerance, context.warn) : undefined;
    this.noise = noise;
    this.problem = {
      scale: iteration.scale,
      dependencies: () => coupling.dependencies(),
      converged: (unknowns, residual) =>
        iteration.converged(unknowns, noise?.beyond(residual) ?? residual, tolerance),
      residual: (unknowns, residual) => {
        coupling.couplingResidual(unknowns, residual);
        noise?.observe(unknowns, residual);
        this.lastResidual.set(residual);
        this.hasIntegrated = true;
      },
    };
  }

  attempt(): Setback | undefined {
    let setback = this.solve();
    while (setback?.reason === 'no-convergence' && this.noise?.raise()) {
      this.session.forget?.();
      setback = this.solve();
    }
    this.isRetry = setback !== undefined;
    if (setback) this.session.forget?.();
    return setback;
  }

  dispose(): void {
    this.session.dispose?.();
  }

  private solve(): Setback | undefined {
    const { coupling, solver, tolerance, counts, monitor } = this.context;
    const { unknowns, lastResidual, problem } = this;
    const { start, end } = coupling.step;
    this.hasIntegrated = false;
    this.noise?.begin();
    this.iteration.guess(unknowns, this.isRetry);
    const result = solveWatched(this.session, problem, unknowns, { start, end, monitor });
    counts.iterations += result.iterations;

    if (result.reason === 'converged') {
      const isThere = this.hasIntegrated && unknowns.every((z, i) => z === coupling.tried[i]);
      if (this.iteration.alwaysCloses || !isThere) problem.residual(unknowns, lastResidual);
      if (problem.converged(unknowns, lastResidual)) return undefined;
    }
    const { index } = worstComponent(coupling.tried, lastResidual, tolerance);
    const { connection } = coupling.wireOf(index);
    // A refusal after some iterations is the doing of a solver that has strayed.
    if (coupling.refusal && result.iterations === 0) return setbackFrom(coupling.refusal);
    const stop = describeStop(solver, result, lastResidual[index]);
    const cause = coupling.refusal ? `${stop}; ${setbackFrom(coupling.refusal).cause}` : stop;
    return { reason: 'no-convergence', cause, connection };
  }
}

export function createStepper(scheme: Scheme, context: SchemeContext): Stepper {
  const hasUnknowns = context.coupling.continuous.length > 0;
  if (scheme === 'jacobi' || !hasUnknowns) return explicitStepper(context);
  const iteration = scheme === 'ifosmondi' ? published(context) : predictive(context);
  return new IterativeStepper(context, iteration);
}
