// Compiling for the processor, for Couplet's own packages. It may change in any release.
export { NativeError } from './native/compiler.js';
export { tuningOf } from './native/tuning.js';
export { ProgramBuilder, type Built } from './program-builder.js';
