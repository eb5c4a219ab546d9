import type {
  NonlinearProblem,
  SolveResult,
  SolverFactory,
  SolverOptions,
  SolverSession,
} from '@couplet/core';
import { isResult } from './supervise.js';
import { distance, maxNorm } from './vectors.js';

/** The outcome of one rule of the solver contract. */
export interface ConformanceCheck {
  readonly rule: string;
  /** How the solver broke the rule, if it did. */
  readonly failure?: string;
}

/** The outcome of `checkSolver`. */
export interface ConformanceReport {
  readonly passed: boolean;
  readonly checks: readonly ConformanceCheck[];
}

const ROOT = Float64Array.of(1, -2, 0.5);
const TOLERANCE = 1e-8;
const MOST_EVALUATIONS = 100_000;

function demand(condition: boolean, failure: string): asserts condition {
  if (!condition) throw new Error(failure);
}

/** x − G(x) for a mildly nonlinear contraction G, which even plain iteration solves. */
function contraction(root: Float64Array): NonlinearProblem {
  return {
    residual(x, residual) {
      for (let i = 0; i < x.length; i++) {
        const next = (i + 1) % x.length;
        residual[i] = x[i] - root[i] - 0.3 * Math.sin(x[next] - root[next]);
      }
    },
    converged: (_, residual) => residual.every((value) => Math.abs(value) < TOLERANCE),
  };
}

/** Solves, and fails on an endless loop, a malformed result or a success that is none. */
function run(session: SolverSession, problem: NonlinearProblem, x: Float64Array): SolveResult {
  let evaluations = 0;
  const residual: NonlinearProblem['residual'] = (at, values) => {
    demand(++evaluations <= MOST_EVALUATIONS, `it went on past ${MOST_EVALUATIONS} evaluations`);
    problem.residual(at, values);
  };
  const result: unknown = session.solve({ ...problem, residual }, x);
  demand(isResult(result), `it returned ${JSON.stringify(result)}, not { reason, iterations }`);
  if (result.reason === 'converged') {
    const values = new Float64Array(x.length);
    problem.residual(x, values);
    const isTrue = Number.isFinite(maxNorm(values)) && problem.converged(x, values);
    demand(isTrue, 'it said "converged" at an x that fails the test of the problem');
  }
  return result;
}

function findRoot(session: SolverSession, root: Float64Array, more = {}): SolveResult {
  const x = new Float64Array(root.length);
  const result = run(session, { ...contraction(root), ...more }, x);
  demand(result.reason === 'converged', `it stopped with "${result.reason}"`);
  demand(distance(x, root) < 100 * TOLERANCE, 'x is not the root');
  return result;
}

/** `run` is the check: these problems have no solution, so it refuses any claim of one. */
function giveUp(session: SolverSession, changes: Partial<NonlinearProblem>): void {
  run(session, { ...contraction(ROOT), ...changes }, new Float64Array(ROOT.length));
}

const RULES: Record<string, (session: SolverSession) => void> = {
  'solves a contraction, in place': (session) => findRoot(session, ROOT),

  'solves one problem after another, also after forget()'(session) {
    for (const shift of [0, 0.1, 0.2, -1]) {
      if (shift < 0) session.forget?.();
      const root = ROOT.map((value) => value + shift);
      findRoot(session, root);
    }
  },

  'copes with a scale that changes'(session) {
    for (const size of [1, 2, 8]) findRoot(session, ROOT, { scale: Float64Array.of(size, 1, 2) });
  },

  'takes no iteration from a guess that passes the test'(session) {
    const { reason, iterations } = run(session, contraction(ROOT), ROOT.slice());
    demand(reason === 'converged' && iterations === 0, `"${reason}" after ${iterations}`);
  },

  'tells the monitor of the guess and of each iteration'(session) {
    const told: number[] = [];
    const { iterations } = findRoot(session, ROOT, { monitor: (k: number) => told.push(k) });
    const isComplete = told.length === iterations + 1 && told.every((k, index) => k === index);
    demand(isComplete, `it took ${iterations} iterations and reported [${told.join(', ')}]`);
  },

  'leaves success to the test of the problem': (session) =>
    giveUp(session, { converged: () => false }),

  'gives up where there is no root': (session) =>
    giveUp(session, { residual: (x, residual) => residual.set(x.map((value) => value ** 2 + 1)) }),

  'gives up on a constant residual': (session) =>
    giveUp(session, { residual: (_, residual) => residual.fill(1) }),

  'gives up on a residual that is NaN': (session) =>
    giveUp(session, { residual: (_, residual) => residual.fill(NaN) }),

  'gives up on a residual that is NaN beyond the guess, and then solves again'(session) {
    giveUp(session, { residual: (x, residual) => residual.fill(maxNorm(x) === 0 ? 1 : NaN) });
    session.forget?.();
    findRoot(session, ROOT);
  },

  'lets an error of the residual pass through'(session) {
    const fault = new Error('A fault in the residual');
    const residual = (): never => {
      throw fault;
    };
    demand(thrownBy(() => giveUp(session, { residual })) === fault, 'the error did not come out');
  },
};

function thrownBy(action: () => unknown): unknown {
  try {
    action();
    return undefined;
  } catch (error) {
    return error;
  }
}

function check(rule: string, action: () => void): ConformanceCheck {
  const error = thrownBy(action);
  if (error === undefined) return { rule };
  return { rule, failure: error instanceof Error ? error.message : String(error) };
}

/** Checks a solver against the contract that Couplet relies on. For the tests of solver authors. */
export function checkSolver(
  factory: SolverFactory,
  options: SolverOptions = {},
): ConformanceReport {
  const checks = [
    check('has a name', () => {
      const { name } = factory(options);
      demand(typeof name === 'string' && name !== '', 'its name is missing');
    }),
    check('refuses an unknown option', () => {
      const error = thrownBy(() => factory({ ...options, no_such_option: 1 }));
      demand(error !== undefined, 'it took the option no_such_option');
    }),
    ...Object.entries(RULES).map(([rule, test]) =>
      check(rule, () => {
        const session = factory(options).open(ROOT.length);
        try {
          test(session);
        } finally {
          session.dispose?.();
        }
      }),
    ),
  ];
  return { passed: checks.every(({ failure }) => failure === undefined), checks };
}
