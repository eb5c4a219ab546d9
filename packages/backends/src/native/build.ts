import { emitC, sizeOf, type Program } from '@couplet/compiler/internal/lanes';
import { cachedLibrary } from './cache.js';
import { compileLibrary, findCompiler, NativeError } from './compiler.js';
import { loadNative, type NativeCode } from './load.js';
import { tuningOf } from './tuning.js';

/** Compiles a program for this processor, or finds it in the cache. Throws `NativeError`. */
export async function buildNative(
  program: Program,
  vectors = tuningOf(sizeOf(program)).vectors,
): Promise<{ kernel: NativeCode; notes: string[] }> {
  const compiler = await findCompiler();
  const { source, tables } = emitC(program, compiler.instructionSet, vectors);
  const command = [...compiler.command, tuningOf(sizeOf(program)).optimisation];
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
