import type { Executable } from '@couplet/backends/internal/load';
import type { Program, Target } from '@couplet/compiler/internal/lanes';
import type { Job } from '@couplet/kernel/internal';
import type { GpuJob } from './gpu/load.js';

/** A kernel that is ready to load. It can be posted to another thread. */
export type CompiledKernel = Executable | GpuJob;

/** What a back end is asked to compile. */
export interface CompileRequest {
  readonly job: Job;
  readonly cases: number;
  /** Writes the job's program for a target. */
  programFor(target: Target): Program;
}

/** What a back end delivers. */
export interface Compiled {
  readonly kernel: CompiledKernel;
  readonly program: Program;
  /** What the user should know of this choice. */
  readonly notes?: readonly string[];
  /** The device, for a back end that runs on one. */
  readonly adapter?: string;
}
