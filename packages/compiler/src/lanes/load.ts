// Threads that only run kernels import this file alone, so it imports nothing but types.
import type { JsCode } from './emit/js.js';
import type { WasmCode } from './emit/wasm/emit.js';
import type { Kernel } from './program.js';

const PAGE_BYTES = 65_536;
const NUMBER_BYTES = Float64Array.BYTES_PER_ELEMENT;

/** Runs a program on arrays of the caller's. */
export type JsEntry = (inputs: Float64Array, outputs: Float64Array, count: number) => void;
type WasmEntry = (inputsAddress: number, outputsAddress: number, count: number) => void;

/** Compiles JavaScript once. Each call of the result makes an instance with memory of its own. */
export function jsFactory({ source, tables }: JsCode): (callback?: () => void) => JsEntry {
  const instantiate = new Function('tables', 'callback', source);
  return (callback) => instantiate(tables, callback) as JsEntry;
}

function loadJs(code: JsCode): Kernel {
  const { outputWidth } = code;
  const entry = jsFactory(code)();
  return {
    run(inputs, count) {
      const outputs = new Float64Array(count * outputWidth);
      entry(inputs, outputs, count);
      return outputs;
    },
  };
}

async function loadWasm(code: WasmCode): Promise<Kernel> {
  const { exports } = await WebAssembly.instantiate(code.module);
  const memory = exports.memory as WebAssembly.Memory;
  const entry = exports.run as WasmEntry;
  const reserve = (bytes: number): void => {
    const missing = bytes - memory.buffer.byteLength;
    if (missing > 0) memory.grow(Math.ceil(missing / PAGE_BYTES));
  };
  reserve(code.freeAddress);
  new Uint8Array(memory.buffer).set(code.image);

  return {
    run(inputs, count) {
      const given = inputs.subarray(0, count * code.inputWidth);
      const outputsAddress = code.freeAddress + given.byteLength;
      reserve(outputsAddress + count * code.outputWidth * NUMBER_BYTES);
      new Float64Array(memory.buffer, code.freeAddress).set(given);
      const outputs = new Float64Array(memory.buffer, outputsAddress, count * code.outputWidth);
      outputs.fill(0);
      entry(code.freeAddress, outputsAddress, count);
      return outputs;
    },
  };
}

/** Makes emitted code ready to run, with memory of its own. */
export async function loadCode(code: JsCode | WasmCode): Promise<Kernel> {
  return code.backend === 'js' ? loadJs(code) : loadWasm(code);
}
