import { ProgramBuilder } from '@couplet/backends/internal';
import { InputError } from '@couplet/core';
import { checkTimes } from '@couplet/core/internal';
import {
  coSimulationProgram,
  tableWarnings,
  TooDense,
  type LaneSpec,
  type Job,
} from '@couplet/kernel/internal';
import { isBlackBox } from '@couplet/model/internal';
import type { Backend } from '../options.js';
import type { CompiledKernel } from './compiled.js';
import { compile, type KernelRequest } from './compile.js';
import { jobKey } from './job-key.js';

export { loadKernel } from './load.js';

type BackendChoice = Backend | 'auto';

/** How a job's cases are to be run: on a fused kernel, or through the orchestrator. */
export type KernelPlan =
  | {
      readonly fused: true;
      readonly backend: Backend;
      readonly kernel: CompiledKernel;
      readonly notes: string[];
      readonly adapter?: string;
      /** The statements in the lane program. */
      readonly size: number;
      readonly compileSeconds: number;
    }
  | { readonly fused: false; readonly reason: string };

function whyNotFusible({ model, settings }: Job): string | undefined {
  const opaque = model.systems.find(isBlackBox);
  if (opaque)
    return `the system ${opaque.name} is ${opaque.kind === 'fmu' ? 'an FMU' : 'a module'}`;
  if (model.connections.length === 0 || settings.scheme === 'jacobi') return undefined;
  if (settings.solver !== 'quasi-newton')
    return `the solver is ${settings.solver}, not quasi-newton`;
  if (Object.keys(settings.solverOptions).length > 0) return 'the solver has options';
  return settings.kernels === 'float64'
    ? undefined
    : `the solver's kernels are ${settings.kernels}`;
}

function unfused(reason: string, backend: BackendChoice): KernelPlan {
  if (backend === 'auto' || backend === 'js') return { fused: false, reason };
  throw new InputError(
    `the back end ${backend} cannot run this sweep, because ${reason}. Leave out --backend`,
  );
}

/** Compiles a job into one kernel if it can be fused. A back end that is named runs it or throws. */
export async function planKernel(job: Job, request: KernelRequest): Promise<KernelPlan> {
  checkTimes(job.settings);
  const reason = whyNotFusible(job);
  if (reason) return unfused(reason, request.backend);

  const started = performance.now();
  const specs = job.model.systems as readonly LaneSpec[];
  const builder = new ProgramBuilder(
    (target) => coSimulationProgram(job, specs, target),
    request.afresh ? undefined : jobKey(job),
  );
  try {
    const { kernel, size, adapter, notes } = await compile(builder, job, request);
    const tables = specs.filter((spec) => spec.kind === 'table');
    return {
      fused: true,
      backend: kernel.backend,
      kernel,
      adapter,
      notes: [...notes, ...tables.flatMap((table) => tableWarnings(table, job.settings))],
      size,
      compileSeconds: (performance.now() - started) / 1000,
    };
  } catch (error) {
    if (error instanceof TooDense) return unfused(error.message, request.backend);
    throw error;
  }
}
