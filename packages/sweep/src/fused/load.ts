// Pool threads import this file alone, so it imports neither the engine nor an emitter.
import { loadExecutable } from '@couplet/backends/internal/load';
import type { CaseRunner } from '../case-runner.js';
import type { CompiledKernel } from './compiled.js';

/** Makes a compiled kernel ready to run cases on the calling thread. */
export async function loadKernel(kernel: CompiledKernel): Promise<CaseRunner> {
  if (kernel.backend === 'gpu') return (await import('./gpu/load.js')).loadGpu(kernel);
  return loadExecutable(kernel);
}
