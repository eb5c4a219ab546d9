// The lane language, for Couplet's own packages. It may change in any release.
export { elementary } from './elementary/index.js';
export { emitC, type CCode, type InstructionSet } from './emit/c.js';
export { emitGpu, GPU_TARGET, THREAD_END, type GpuCode } from './emit/gpu.js';
export { emitJs, type JsCode } from './emit/js.js';
export { emitWasm, type WasmCode } from './emit/wasm.js';
export { cell, plus, type Index } from './indices.js';
export { sizeOf } from './inspect.js';
export { Lanes } from './lanes.js';
export { loadCode } from './load.js';
export { lowerExpressions } from './lower.js';
export { SCALAR_TARGET, VECTOR_TARGET } from './program.js';
export type { Kernel, Program, Target } from './program.js';
export type { Flag, LaneArray, NumberTable, Variable } from './storage.js';
export type { Mask, Operand, Value } from './values.js';
export { CaseTerms, splitOffTimeTerms } from './hoist.js';
export { DenseLu } from './lu.js';
