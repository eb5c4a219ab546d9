import { describeFailure } from './failure.js';
import type {
  Derivatives,
  IntegrationFailure,
  IntegratorCounts,
  IntegratorOptions,
  Jacobian,
} from './ode.js';
import { createIntegrator } from './single/integrator.js';

/** An initial value problem, and how to solve it. */
export interface OdeProblem extends IntegratorOptions {
  readonly derivatives: Derivatives;
  /** Only `rosenbrock` uses it, and takes differences without it. */
  readonly jacobian?: Jacobian;
  readonly initial: ArrayLike<number>;
  /** Default: 0. */
  readonly start?: number;
  readonly stop: number;
  /** Rising times at which to report the state. Default: the start and the end of each step. */
  readonly times?: ArrayLike<number>;
}

/** The solution of an initial value problem, as far as it got. */
export interface OdeSolution {
  readonly status: 'done' | IntegrationFailure;
  /** After a failure: when and why. */
  readonly message?: string;
  readonly times: number[];
  /** The state at each of `times`. */
  readonly states: Float64Array[];
  /** The state at `stop`, or at the last time reached. */
  readonly final: Float64Array;
  readonly counts: Readonly<IntegratorCounts>;
}

/**
 * Solves one initial value problem. A failure is a `status`; bad options are a `RangeError`.
 *
 * @example
 * solveOde({ derivatives: (t, y, rates) => void (rates[0] = -y[0]), initial: [1], stop: 5 }).final;
 */
export function solveOde(problem: OdeProblem): OdeSolution {
  const { derivatives, jacobian, initial, start = 0, stop } = problem;
  const wanted = problem.times ? Array.from(problem.times) : [start];
  if (
    problem.times &&
    !wanted.every((time, index) => time >= (wanted[index - 1] ?? start) && time <= stop)
  ) {
    throw new RangeError(`Times must rise from the start, ${start}, to the stop, ${stop}`);
  }
  const integrator = createIntegrator({ size: initial.length, derivatives, jacobian }, problem);
  const states: Float64Array[] = [];

  function report(): void {
    while (states.length < wanted.length && wanted[states.length] <= integrator.time) {
      const state = new Float64Array(initial.length);
      integrator.sample(wanted[states.length], state);
      states.push(state);
    }
  }

  const outcome = integrator.integrate(start, stop, initial, {
    onStep(_, end) {
      if (!problem.times) wanted.push(end);
      report();
      return false;
    },
  });
  report();
  const { state: final, counts } = integrator;
  const solution = { times: wanted.slice(0, states.length), states, final, counts };
  if (outcome === 'done' || outcome === 'stopped') return { status: 'done', ...solution };
  return { status: outcome, message: describeFailure(outcome, integrator), ...solution };
}
