import type { Job } from '@couplet/kernel/internal';
import type { Settings } from '@couplet/model';
import { isBlackBox } from '@couplet/model/internal';
import { SOLVERS } from '@couplet/solvers';

/** Whether the solver comes from a package or a file. */
export function hasOutsideSolver({ solver }: Settings): boolean {
  return !SOLVERS.some((name) => name === solver);
}

/** Whether the cases run code that is not Couplet's. */
export function runsCode({ model, settings }: Pick<Job, 'model' | 'settings'>): boolean {
  return model.systems.some(isBlackBox) || hasOutsideSolver(settings);
}
