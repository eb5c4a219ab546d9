import { GpuKernel, openDevice, refuseGpuError } from '@couplet/backends/internal/gpu';
import type { GpuCode, WasmCode } from '@couplet/compiler/internal/lanes';
import { loadCode } from '@couplet/compiler/internal/load';
import type { CaseRunner } from '../../case-runner.js';
import { Float64Check, type CheckedJob } from './float64-check.js';

/** A job for the GPU, with the float64 kernel that checks it. */
export interface GpuJob {
  readonly backend: 'gpu';
  readonly code: GpuCode;
  readonly reference: WasmCode;
  readonly job: CheckedJob;
  readonly cases: number;
}

/** Compiles the shader. The runner checks each chunk against float64 before it hands it on. */
export async function loadGpu({ code, reference, job, cases }: GpuJob): Promise<CaseRunner> {
  const check = new Float64Check(job, await loadCode(reference));
  const kernel = await openDevice()
    .then((device) => GpuKernel.build(device, code, cases))
    .catch(refuseGpuError);
  return {
    async run(parameters, count) {
      const records = await kernel.run(parameters, count);
      check.inspect(parameters, records, count);
      return records;
    },
    warnings: () => check.warnings(),
    notes: () => check.notes(),
    dispose: () => kernel.dispose(),
  };
}
