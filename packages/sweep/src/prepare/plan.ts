import type { Settings } from '@couplet/model';
import type { KernelRequest } from '../fused/compile.js';
import type { Backend } from '../options.js';
import type { Engine } from '../run/chunk.js';
import type { Prepared } from './prepare.js';

/** How a sweep's cases are computed. */
export interface Plan {
  readonly engine: Engine;
  readonly backend: Backend;
  readonly unfusedReason?: string;
  readonly adapter?: string;
  readonly notes: readonly string[];
}

/** Compiles the kernel, or falls to the unfused runner. */
export async function plan(
  { job, hosting, rerun }: Pick<Prepared, 'job' | 'hosting' | 'rerun'>,
  options: KernelRequest,
): Promise<Plan> {
  const { planKernel } = await import('../fused/plan-kernel.js');
  const solverRemarks = await solverNotes(job.settings);
  const planned = await planKernel(job, options);
  if (planned.fused) {
    const { kernel, backend, adapter, notes } = planned;
    // Without a connection there is nothing to solve, and a run would do just the same.
    const mayDoBetter = rerun && job.model.connections.length > 0;
    return { engine: { kernel, rerun: mayDoBetter ? job : undefined }, backend, adapter, notes };
  }
  const { suitsCaseProcess } = await import('./isolation.js');
  return {
    engine: { job, hosting, inCaseProcess: await suitsCaseProcess(job, hosting) },
    backend: 'js',
    unfusedReason: planned.reason,
    notes: solverRemarks,
  };
}

/** Loading the solver here also makes a bad one an error of the sweep, and not of every case. */
async function solverNotes(settings: Settings): Promise<string[]> {
  const isDefault = settings.solver === 'quasi-newton' && settings.kernels === 'float64';
  if (isDefault && Object.keys(settings.solverOptions).length === 0) return [];
  const { loadSolver } = await import('@couplet/engine/internal');
  const { kernels } = await loadSolver(settings);
  return settings.kernels === 'float64' ? [] : [`Vector kernels: ${kernels}.`];
}
