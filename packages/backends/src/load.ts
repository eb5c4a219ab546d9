// Threads that only run kernels import this file alone, so it imports no emitter.
import type { JsCode, Kernel, WasmCode } from '@couplet/compiler/internal/lanes';
import { loadCode } from '@couplet/compiler/internal/load';
import { loadNative, type NativeCode } from './native/load.js';

/** A program that is compiled for the processor. It can be posted to another thread. */
export type Executable = JsCode | WasmCode | NativeCode;

/** Makes a compiled program ready to run on the calling thread, with memory of its own. */
export function loadExecutable(code: Executable): Promise<Kernel> {
  return code.backend === 'native' ? loadNative(code) : loadCode(code);
}
