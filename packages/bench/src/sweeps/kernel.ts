import { InputError } from '@couplet/core';
import { columnsOf } from '@couplet/core/internal';
import { loadModel } from '@couplet/engine';
import { configureModel, originalName, signalsOf } from '@couplet/model/internal';
import { FIELD, loadKernel, planKernel, recordLayout, STATUSES } from '@couplet/sweep/internal';
import type { Job, KernelPlan } from '@couplet/sweep/internal';
import { timeInProcess } from '../peers/index.js';
import type { SuiteContext } from '../suite.js';
import type { Answers } from './answers.js';
import { BACKENDS, type Backend, type Sweep } from './command.js';

/** Cases a call: enough to hide the call, few enough for their records to stay in the cache. */
const CHUNK = 4096;
/** Cases run before the clock starts, so that compiling on first use is not the kernel's time. */
const WARM_UP = 16;

/** A sweep's fused kernel on one back end. */
export interface Kernel {
  readonly backend: Backend;
  readonly sweep: Sweep;
  readonly job: Job;
  readonly plan: Extract<KernelPlan, { fused: true }>;
}

/** One pass of a kernel over some cases. */
export interface KernelRun {
  readonly cpuSeconds: number;
  /** The totals of all the cases. */
  readonly steps: number;
  readonly integrations: number;
  readonly answers: Answers;
}

async function jobOf({ model: path, cases, overrides = {} }: Sweep): Promise<Job> {
  const varied = [cases.parameter];
  const { model, settings } = await configureModel(await loadModel(path), overrides, varied);
  return { model, settings, varied, columns: columnsOf(model.systems.map(signalsOf)), metrics: [] };
}

/** Compiles a sweep for each back end. One that cannot run is reported as a skip, and left out. */
export async function compileKernels(sweep: Sweep, context: SuiteContext): Promise<Kernel[]> {
  const job = await jobOf(sweep);
  const kernels: Kernel[] = [];
  for (const backend of BACKENDS) {
    try {
      const plan = await planKernel(job, {
        backend,
        cases: sweep.cases.order.length,
        afresh: true,
      });
      if (!plan.fused || plan.backend !== backend) throw new Error(`${backend} was swapped`);
      kernels.push({ backend, sweep, job, plan });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.skip(`the ${backend} back end cannot run: ${error.message}`);
    }
  }
  return kernels;
}

/**
 * Runs the cases with these ids in this process, and keeps the answers of those `wanted`. Only the
 * calls to the kernel are timed.
 */
export async function runKernel(
  { backend, sweep, job, plan }: Kernel,
  ids: readonly number[],
  wanted: ReadonlySet<number>,
): Promise<KernelRun> {
  const source = `the ${backend} kernel`;
  const { width, finals, metrics } = recordLayout(job);
  const totals = { cpuSeconds: 0, steps: 0, integrations: 0 };
  const rows = new Map<number, number[]>();
  const runner = await loadKernel(plan.kernel);
  const valuesOf = (chunk: readonly number[]): Float64Array =>
    Float64Array.from(chunk, (id) => sweep.cases.values[id]);
  try {
    const warmUp = valuesOf(ids.slice(0, WARM_UP));
    await runner.run(warmUp, warmUp.length);
    for (let first = 0; first < ids.length; first += CHUNK) {
      const chunk = ids.slice(first, first + CHUNK);
      const values = valuesOf(chunk);
      const { result, cpuSeconds } = await timeInProcess(() => runner.run(values, chunk.length));
      totals.cpuSeconds += cpuSeconds;
      for (const [index, id] of chunk.entries()) {
        const at = index * width;
        const status = STATUSES[result[at + FIELD.status]];
        if (status !== 'ok') throw new Error(`${source} ends case ${id} as ${status}`);
        totals.steps += result[at + FIELD.steps];
        totals.integrations += result[at + FIELD.integrations];
        if (!wanted.has(id)) continue;
        rows.set(id, [
          values[index],
          ...result.subarray(at + finals, at + metrics),
          result[at + FIELD.time],
        ]);
      }
    }
  } finally {
    await runner.dispose?.();
  }
  const signals = job.columns.map((column) => originalName(job.model, column));
  return { ...totals, answers: { source, columns: [...job.varied, ...signals, 'end_time'], rows } };
}
