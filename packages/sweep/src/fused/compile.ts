import { NativeError, type ProgramBuilder } from '@couplet/backends/internal';
import { InputError } from '@couplet/core';
import type { Job } from '@couplet/kernel/internal';
import type { Backend } from '../options.js';
import type { Compiled } from './compiled.js';
import { repaysCompiling } from './native-choice.js';

/** What a sweep asks for. */
export interface KernelRequest {
  readonly backend: Backend | 'auto';
  readonly cases: number;
  /** Writes the program even if the cache has it, so that this can be timed. */
  readonly afresh?: boolean;
}

/** Compiles a job's program. A back end that is asked for by name runs it or throws. */
export async function compile(
  builder: ProgramBuilder,
  job: Job,
  { backend, cases }: KernelRequest,
): Promise<Compiled> {
  switch (backend) {
    case 'auto':
      return compileFastest(builder, job, cases);
    case 'js':
      return builder.js();
    case 'wasm':
      return builder.wasm(cases);
    case 'native':
      return builder.native().catch(refuseNativeError);
    case 'gpu':
      return (await import('./gpu/compile.js')).compileGpu(builder, job, cases);
  }
}

function refuseNativeError(error: unknown): never {
  if (!(error instanceof NativeError)) throw error;
  throw new InputError(
    `the back end native cannot run, because ${error.message}. ` +
      'Set CC to a working GCC or Clang, or use --backend wasm',
  );
}

/** `native` where that is sooner done and can be had, and else `wasm`. */
async function compileFastest(builder: ProgramBuilder, job: Job, cases: number): Promise<Compiled> {
  if (!repaysCompiling(builder, job, cases)) return builder.wasm(cases);
  try {
    return await builder.native();
  } catch (error) {
    if (!(error instanceof NativeError)) throw error;
    const note = `The sweep runs on wasm and not on the faster native, because ${error.message}.`;
    return { ...(await builder.wasm(cases)), notes: [note] };
  }
}
