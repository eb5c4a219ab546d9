// Pool threads import this file alone, so it imports neither the engine nor an emitter.
import { loadCode } from '@couplet/compiler/internal/load';
import type { CaseRunner } from '../case-runner.js';
import type { CompiledKernel } from './backends/backend.js';
import { loadNative } from './backends/native-load.js';

/** Makes a compiled kernel ready to run cases on the calling thread. */
export async function loadKernel(kernel: CompiledKernel): Promise<CaseRunner> {
  if (kernel.backend === 'native') return loadNative(kernel);
  if (kernel.backend === 'gpu') return (await import('./backends/gpu-load.js')).loadGpu(kernel);
  return loadCode(kernel);
}
