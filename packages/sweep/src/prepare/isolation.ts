import type { Job } from '@couplet/kernel/internal';
import type { Hosting } from '../unfused/runner.js';
import { hasOutsideSolver } from './code.js';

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
