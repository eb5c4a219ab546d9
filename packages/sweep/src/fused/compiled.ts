import type { Executable } from '@couplet/backends/internal/load';
import type { GpuJob } from './gpu/load.js';

/** A kernel that is ready to load. It can be posted to another thread. */
export type CompiledKernel = Executable | GpuJob;

/** What a back end delivers. */
export interface Compiled {
  readonly kernel: CompiledKernel;
  /** The statements in the lane program. */
  readonly size: number;
  /** What the user should know of this choice. */
  readonly notes: readonly string[];
  /** The device, for a back end that runs on one. */
  readonly adapter?: string;
}
