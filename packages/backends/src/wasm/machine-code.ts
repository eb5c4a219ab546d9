// Node has no interface that stores the machine code of a WebAssembly module, though V8 can, and
// does for browsers. Its intrinsics reach that code. They may change in any release of V8 and end
// the process if misused, so they serve only the one version whose behaviour is known and tested.
import { setFlagsFromString } from 'node:v8';
import { compileFunction } from 'node:vm';

/** That of every release of Node 20. */
const KNOWN_V8 = '11.3.';
/** Options that choose how WebAssembly is compiled, or that `intrinsic` would undo. */
const CONFLICTING_OPTION = /liftoff|wasm|natives/;

/** Whether the functions below may be called. */
export function canStoreMachineCode(): boolean {
  const hasConflict = process.execArgv.some(
    (option) => option.startsWith('--') && CONFLICTING_OPTION.test(option),
  );
  return process.versions.v8.startsWith(KNOWN_V8) && !hasConflict;
}

/** Optimises every exported function now, and gives the machine code, unless V8 declines. */
export function optimise(module: WebAssembly.Module): Uint8Array | undefined {
  const { exports } = new WebAssembly.Instance(module);
  for (const exported of Object.values(exports)) {
    if (typeof exported !== 'function') continue;
    intrinsic('WasmTierUpFunction', exported);
    // Under a debugger, V8 keeps its unoptimised code, which it cannot store.
    if (!intrinsic('IsTurboFanFunction', exported)) return undefined;
  }
  return new Uint8Array(intrinsic('SerializeWasmModule', module) as ArrayBuffer);
}

/**
 * The module of `bytes` with the machine code that `optimise` gave for it, which must be intact.
 * V8 refuses code that was made by another version, with other flags or for another processor.
 */
export function restore(
  bytes: Uint8Array,
  machineCode: Uint8Array,
): WebAssembly.Module | undefined {
  const { buffer } = new Uint8Array(machineCode);
  return intrinsic('DeserializeWasmModule', buffer, bytes) as WebAssembly.Module | undefined;
}

/** The flag is set for the one call, since V8 refuses all cached code while it is. */
function intrinsic(name: string, ...values: unknown[]): unknown {
  const parameters = values.map((_, index) => `value${index}`);
  setFlagsFromString('--allow-natives-syntax');
  try {
    return compileFunction(`return %${name}(${parameters.join()});`, parameters)(...values);
  } finally {
    setFlagsFromString('--no-allow-natives-syntax');
  }
}
