import { buildNative, buildWasm, NativeError } from '@couplet/backends/internal';
import { emitJs, SCALAR_TARGET, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import { InputError } from '@couplet/core';
import type { Compiled, CompileRequest } from './compiled.js';
import { repaysCompiling } from './native-choice.js';

export function compileJs({ programFor }: CompileRequest): Compiled {
  const program = programFor(SCALAR_TARGET);
  return { program, kernel: emitJs(program) };
}

export async function compileWasm({ programFor, cases }: CompileRequest): Promise<Compiled> {
  const program = programFor(VECTOR_TARGET);
  return { program, kernel: await buildWasm(program, cases) };
}

/** The `native` back end, asked for by name. */
export async function compileNative({ programFor }: CompileRequest): Promise<Compiled> {
  const program = programFor(VECTOR_TARGET);
  try {
    return { program, ...(await buildNative(program)) };
  } catch (error) {
    if (!(error instanceof NativeError)) throw error;
    throw new InputError(
      `the back end native cannot run, because ${error.message}. ` +
        'Set CC to a working GCC or Clang, or use --backend wasm',
    );
  }
}

/** The `auto` back end: `native` where that is sooner done and can be had, and else `wasm`. */
export async function compileFastest(
  request: CompileRequest,
): Promise<['native' | 'wasm', Compiled]> {
  const program = request.programFor(VECTOR_TARGET);
  const notes: string[] = [];
  if (repaysCompiling(request.job, request.cases, program)) {
    try {
      return ['native', { program, ...(await buildNative(program)) }];
    } catch (error) {
      if (!(error instanceof NativeError)) throw error;
      notes.push(`The sweep runs on wasm and not on the faster native, because ${error.message}.`);
    }
  }
  const compiled = await compileWasm({ ...request, programFor: () => program });
  return ['wasm', { ...compiled, notes: [...notes, ...(compiled.notes ?? [])] }];
}
