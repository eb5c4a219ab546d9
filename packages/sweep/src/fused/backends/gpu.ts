import { emitGpu, emitWasm, GPU_TARGET, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import { sizeOf, type GpuCode, type Program } from '@couplet/compiler/internal/lanes';
import type { Job } from '@couplet/kernel/internal';
import { recordLayout } from '@couplet/kernel/internal/record';
import type { Compiled, Order } from './backend.js';
import { GpuError, openDevice, refuseGpuError, type Device } from './gpu-device.js';
import { adaptiveSystems, brief, checkFloat32Limits } from './gpu-limits.js';
import { FINEST_INTEGRATOR_TOLERANCE } from './gpu-limits.js';
import type { GpuJob } from './gpu-load.js';
import { testDevice } from './gpu-self-test.js';

/** The time that gpu.js and the driver take to compile grows with the square of the size. */
const MOST_STATEMENTS = 30_000;

/** A place in a buffer is given in float32, which has no more whole numbers. */
const MOST_SLOTS = 2 ** 24;

function emitWithinLimits(program: Program): GpuCode {
  const size = sizeOf(program);
  if (size > MOST_STATEMENTS) {
    throw new GpuError(
      `the model is too large for a shader: ${size} statements, of at most ${MOST_STATEMENTS}`,
    );
  }
  const code = emitGpu(program);
  if (code.tables.length > MOST_SLOTS) throw new GpuError('the tables are too long');
  if (code.slots > MOST_SLOTS) {
    throw new GpuError(`one case has more than ${MOST_SLOTS} results: raise --output-step`);
  }
  return code;
}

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

async function compile(order: Order): Promise<Compiled> {
  const { job, cases } = order;
  const program = order.programFor(GPU_TARGET);
  const code = emitWithinLimits(program);
  const device = await openDevice();
  await testDevice(device);
  const kernel: GpuJob = {
    backend: 'gpu',
    code,
    cases,
    reference: await emitWasm(order.programFor(VECTOR_TARGET), 2),
    job: {
      varied: job.varied,
      columns: job.columns,
      metrics: job.metrics.map(({ name }) => name),
      layout: recordLayout(job),
      tolerance: job.settings.tolerance,
    },
  };
  return { program, kernel, adapter: device.adapter, notes: notesOn(job, device) };
}

/** The `gpu` back end. It runs the job in float32 on WebGPU, or throws `InputError`. */
export function compileGpu(order: Order): Promise<Compiled> {
  checkFloat32Limits(order.job);
  return compile(order).catch(refuseGpuError);
}
