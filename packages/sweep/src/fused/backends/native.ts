import { emitC, VECTOR_TARGET, type Program } from '@couplet/compiler/internal/lanes';
import { InputError } from '@couplet/core';
import type { Compiled, Order } from './backend.js';
import { cachedLibrary } from './native-cache.js';
import { compileLibrary, findCompiler, NativeError } from './native-compiler.js';
import { loadNative, type NativeCode } from './native-load.js';
import { repaysCompiling, tuningOf } from './native-tuning.js';
import { compileWasm } from './portable.js';

/** Compiles a program for this processor, or finds it in the cache. Throws `NativeError`. */
export async function buildNative(
  program: Program,
  vectors = tuningOf(program).vectors,
): Promise<{ kernel: NativeCode; notes: string[] }> {
  const compiler = await findCompiler();
  const { source, tables } = emitC(program, compiler.instructionSet, vectors);
  const command = [...compiler.command, tuningOf(program).optimisation];
  const recipe = JSON.stringify([compiler.identity, command, source]);
  const { path, notes } = await cachedLibrary(recipe, (to) => compileLibrary(command, source, to));
  const { inputWidth, outputWidth } = program;
  const kernel: NativeCode = { backend: 'native', path, tables, inputWidth, outputWidth };
  // A fault shows here, where there is still a choice, and not in every thread.
  await loadNative(kernel).catch((error: Error) => {
    throw new NativeError(`the compiled kernel ${path} cannot be loaded (${error.message})`);
  });
  return { kernel, notes };
}

/** The `native` back end, asked for by name. */
export async function compileNative({ programFor }: Order): Promise<Compiled> {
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
export async function compileFastest(order: Order): Promise<['native' | 'wasm', Compiled]> {
  const program = order.programFor(VECTOR_TARGET);
  const notes: string[] = [];
  if (repaysCompiling(order.job, order.cases, program)) {
    try {
      return ['native', { program, ...(await buildNative(program)) }];
    } catch (error) {
      if (!(error instanceof NativeError)) throw error;
      notes.push(`The sweep runs on wasm and not on the faster native, because ${error.message}.`);
    }
  }
  const compiled = await compileWasm({ ...order, programFor: () => program });
  return ['wasm', { ...compiled, notes: [...notes, ...(compiled.notes ?? [])] }];
}
