import { sizeOf, type Program } from '@couplet/compiler/internal/lanes';
import { resolveIntegrator, type Job } from '@couplet/kernel/internal';

/** How to compile programs up to some size. */
export interface Tuning {
  readonly mostStatements: number;
  /** How many vectors are interleaved. */
  readonly vectors: number;
  readonly optimisation: string;
  /** From this many steps of all cases together, compiling takes less time than it saves. */
  readonly repayingSteps: number;
}

/**
 * A small program waits for its own results, so a second vector fills the gaps. A larger one has
 * work enough, and is short of registers. `-Og` compiles three times as fast as `-O2`, and loses
 * little on code that is vectorised and rid of common subexpressions already.
 */
const TUNINGS: readonly Tuning[] = [
  { mostStatements: 1500, vectors: 2, optimisation: '-O2', repayingSteps: 1e7 },
  { mostStatements: 6000, vectors: 1, optimisation: '-O2', repayingSteps: 1e7 },
  { mostStatements: 20_000, vectors: 1, optimisation: '-Og', repayingSteps: 3e6 },
  { mostStatements: Infinity, vectors: 1, optimisation: '-Og', repayingSteps: 5e5 },
];

/** About the least that an integrator with error control takes over a whole case. */
const ADAPTIVE_STEPS = 100;

export function tuningOf(program: Program): Tuning {
  const size = sizeOf(program);
  return TUNINGS.find(({ mostStatements }) => size <= mostStatements) as Tuning;
}

function stepsOfCase({ model, settings }: Job): number {
  const { start, stop, step } = settings.time;
  return model.systems.reduce(
    (most, system) => {
      if (system.kind !== 'equations' || system.states.length === 0) return most;
      const { method, step: own = step } = resolveIntegrator(system.integrator, settings);
      return Math.max(most, method === 'rk4' ? (stop - start) / own : ADAPTIVE_STEPS);
    },
    (stop - start) / step,
  );
}

/**
 * Whether a sweep is sooner done as native code. Neither the threads nor the cache have a say, so
 * that the same command always gives the same bytes.
 */
export function repaysCompiling(job: Job, cases: number, program: Program): boolean {
  return cases * stepsOfCase(job) >= tuningOf(program).repayingSteps;
}
