// Compiling for the processor, for Couplet's own packages. It may change in any release.
export { buildNative } from './native/build.js';
export { NativeError } from './native/compiler.js';
export { tuningOf } from './native/tuning.js';
export { buildWasm } from './wasm.js';
