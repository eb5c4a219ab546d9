import type { Job } from '@couplet/kernel/internal';
import type { Settings } from '@couplet/model';
import { isBlackBox } from '@couplet/model/internal';
import { SOLVERS } from '@couplet/solvers';
import type { Hosting } from '../unfused/runner.js';

/** Whether the solver comes from a package or a file. */
export function hasOutsideSolver({ solver }: Settings): boolean {
  return !SOLVERS.some((name) => name === solver);
}

/** Whether the cases run code that is not Couplet's. */
export function runsCode({ model, settings }: Pick<Job, 'model' | 'settings'>): boolean {
  return model.systems.some(isBlackBox) || hasOutsideSolver(settings);
}

/** A copy of a binary has statics of its own, but the libraries that it ships do not. */
async function needsOwnProcess({ model }: Job): Promise<boolean> {
  const specs = model.systems.filter((spec) => spec.kind === 'fmu');
  if (specs.length < 2) return false;
  const { describeFmu } = await import('@couplet/model/internal/fmu');
  const summaries = await Promise.all(specs.map(describeFmu));
  return summaries.some(({ oncePerProcess, shipsLibraries }) => oncePerProcess && shipsLibraries);
}

/** Whether whole cases should run in a child process. An outside solver is watched on its thread. */
export async function suitsCaseProcess(job: Job, { workers = 'auto' }: Hosting): Promise<boolean> {
  const hasFmus = job.model.systems.some(({ kind }) => kind === 'fmu');
  if (workers !== 'auto' || !hasFmus || hasOutsideSolver(job.settings)) return false;
  return !(await needsOwnProcess(job));
}
