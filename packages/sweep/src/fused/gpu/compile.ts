import type { ProgramBuilder } from '@couplet/backends/internal';
import {
  buildShader,
  openDevice,
  refuseGpuError,
  testDevice,
} from '@couplet/backends/internal/gpu';
import type { Device } from '@couplet/backends/internal/gpu';
import { operation, symbol } from '@couplet/compiler';
import type { Program } from '@couplet/compiler/internal/lanes';
import { emitWasm, GPU_TARGET, sizeOf, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import { coSimulationProgram, type Job, type LaneSpec } from '@couplet/kernel/internal';
import { recordLayout } from '@couplet/kernel/internal/record';
import type { Compiled } from '../compiled.js';
import { adaptiveSystems, brief, checkFloat32Limits } from './float32-limits.js';
import { FINEST_INTEGRATOR_TOLERANCE } from './float32-limits.js';
import type { GpuJob } from './load.js';

function notesOn(job: Job, { isSoftware }: Device): string[] {
  const floor =
    adaptiveSystems(job).length > 0
      ? `, and integrates to no finer tolerance than ${brief(FINEST_INTEGRATOR_TOLERANCE)}`
      : '';
  return [
    `The back end gpu computes in float32, which has about 7 digits${floor}.`,
    ...(isSoftware ? ['Its adapter is a software driver, which runs on the processor.'] : []),
  ];
}

/** The job in float64, with each column's peak after its own metrics. */
function referenceProgram(job: Job): Program {
  const peaks = job.columns.map((column) => ({
    name: `peak of ${column}`,
    text: `max(abs(${column}))`,
    reduction: 'max' as const,
    formula: operation('abs', symbol(column)),
  }));
  const specs = job.model.systems as readonly LaneSpec[];
  return coSimulationProgram({ ...job, metrics: [...job.metrics, ...peaks] }, specs, VECTOR_TARGET);
}

async function compile(builder: ProgramBuilder, job: Job, cases: number): Promise<Compiled> {
  const program = builder.program(GPU_TARGET);
  const code = buildShader(program);
  const device = await openDevice();
  await testDevice(device);
  const kernel: GpuJob = {
    backend: 'gpu',
    code,
    cases,
    reference: await emitWasm(referenceProgram(job), 2),
    job: {
      varied: job.varied,
      columns: job.columns,
      metrics: job.metrics.map(({ name }) => name),
      layout: recordLayout(job),
      tolerance: job.settings.tolerance,
    },
  };
  return { kernel, size: sizeOf(program), adapter: device.adapter, notes: notesOn(job, device) };
}

/** The `gpu` back end. It runs the job in float32 on WebGPU, or throws `InputError`. */
export function compileGpu(builder: ProgramBuilder, job: Job, cases: number): Promise<Compiled> {
  checkFloat32Limits(job);
  return compile(builder, job, cases).catch(refuseGpuError);
}
