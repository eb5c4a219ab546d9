import type { Program } from '../program.js';
import { mapMemory, type MemoryMap } from './wasm-memory.js';
import { WasmProcedure } from './wasm-procedure.js';

/** A program for the vector target, as WebAssembly. It can be posted to another thread. */
export interface WasmCode {
  readonly backend: 'wasm';
  /** Exports `memory` and `run(inputs, outputs, count)`, which takes two addresses. */
  readonly module: WebAssembly.Module;
  /** What goes at address 0. */
  readonly image: Uint8Array;
  /** The first address that the program does not use itself. */
  readonly freeAddress: number;
  readonly inputWidth: number;
  readonly outputWidth: number;
}

const CLAIM = `(func $claim (param $wanted i32) (result f64)
  (if (i32.eqz (local.get $wanted)) (then (return (f64.const -1))))
  (if (i32.ge_u (global.get $claimed) (global.get $count)) (then (return (f64.const -1))))
  (f64.convert_i32_u (global.get $claimed))
  (global.set $claimed (i32.add (global.get $claimed) (i32.const 1))))`;

function moduleText(program: Program, memory: MemoryMap): string {
  const globals = ['$inputs', '$outputs', '$count', '$claimed'];
  const procedures = program.procedures.map((body, index) =>
    new WasmProcedure(program, memory, body).text(`$procedure${index}`),
  );
  return `(module
(memory (export "memory") 0)
${globals.map((name) => `(global ${name} (mut i32) (i32.const 0))`).join('\n')}
${CLAIM}
${procedures.join('\n')}
(func (export "run") (param i32 i32 i32)
  (global.set $inputs (local.get 0))
  (global.set $outputs (local.get 1))
  (global.set $count (local.get 2))
  (global.set $claimed (i32.const 0))
  (call $procedure${procedures.length - 1})))`;
}

/**
 * Translates a program for the vector target. `vectors` f64x2 vectors are interleaved, so that the
 * processor has other work while one waits for a result.
 */
export async function emitWasm(program: Program, vectors: number): Promise<WasmCode> {
  const { default: loadAssembler } = await import('wabt');
  const assembler = await loadAssembler();
  const memory = mapMemory(program, vectors);
  const parsed = assembler.parseWat('kernel.wat', moduleText(program, memory), { simd: true });
  try {
    const module = await WebAssembly.compile(Uint8Array.from(parsed.toBinary({}).buffer));
    const { inputWidth, outputWidth } = program;
    const { image, end } = memory;
    return { backend: 'wasm', module, image, freeAddress: end, inputWidth, outputWidth };
  } finally {
    parsed.destroy();
  }
}
