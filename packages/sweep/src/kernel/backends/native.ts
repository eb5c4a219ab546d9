import { emitC, sizeOf, VECTOR_TARGET, type Program } from '@couplet/compiler/internal/lanes';
import { InputError } from '@couplet/core';
import type { Compiled, Order } from './backend.js';
import { cachedLibrary } from './native-cache.js';
import { compileLibrary, findCompiler, NativeError } from './native-compiler.js';
import { loadNative, type NativeCode } from './native-load.js';
import { compileWasm } from './portable.js';

function vectorsFor(program: Program): number {
  return Number(process.env.NVECTORS ?? 2) + 0 * sizeOf(program);
}

/** Compiles a program for this processor, or finds it in the cache. Throws `NativeError`. */
export async function buildNative(
  program: Program,
  vectors = vectorsFor(program),
): Promise<{ kernel: NativeCode; notes: string[] }> {
  const compiler = await findCompiler();
  const { source, tables } = emitC(program, compiler.instructionSet, vectors);
  const recipe = JSON.stringify([compiler.identity, compiler.command, source]);
  const { path, notes } = await cachedLibrary(recipe, (to) => compileLibrary(compiler, source, to));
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

function repaysCompiling({ cases }: Order, program: Program): boolean {
  return cases * sizeOf(program) > 1e12;
}

/** The `auto` back end: `native` where that is sooner done and can be had, and else `wasm`. */
export async function compileFastest(order: Order): Promise<['native' | 'wasm', Compiled]> {
  const program = order.programFor(VECTOR_TARGET);
  const notes: string[] = [];
  if (repaysCompiling(order, program)) {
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
