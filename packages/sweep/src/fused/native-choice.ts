import { tuningOf, type ProgramBuilder } from '@couplet/backends/internal';
import { resolveIntegrator, type Job } from '@couplet/kernel/internal';

/** About the least that an integrator with error control takes over a whole case. */
const ADAPTIVE_STEPS = 100;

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
export function repaysCompiling(builder: ProgramBuilder, job: Job, cases: number): boolean {
  const steps = builder.figure('steps of a case', () => stepsOfCase(job));
  return cases * steps >= tuningOf(builder.size()).repayingSteps;
}
