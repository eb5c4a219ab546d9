import { sizeOf } from '../../inspect.js';
import type { Program } from '../../program.js';
import { withoutMulAdd } from '../../passes/unfuse.js';
import { Assembler, TYPE } from './binary.js';
import { CLAIM_FUNCTION, GLOBAL } from './frame.js';
import { mapMemory } from './memory.js';
import { procedureCode } from './procedure.js';

/** A program for the vector target, as WebAssembly. It can be posted to another thread. */
export interface WasmCode {
  readonly backend: 'wasm';
  /**
   * Exports `memory` and `run(inputs, outputs, count)`, which takes two addresses. The other
   * functions are exported by number, so that the engine can be asked to optimise them.
   */
  readonly module: WebAssembly.Module;
  /** What the module was compiled from. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** What goes at address 0. */
  readonly image: Uint8Array;
  /** The first address that the program does not use itself. */
  readonly freeAddress: number;
  readonly inputWidth: number;
  readonly outputWidth: number;
}

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { type: 1, function: 3, memory: 5, global: 6, export: 7, code: 10 } as const;
const EXPORT = { function: 0, memory: 2 } as const;
const NO_LOCALS = 0;

function signature(parameters: readonly number[], results: readonly number[]): Uint8Array {
  const functionType = 0x60;
  return new Assembler().byte(functionType).sized(parameters).sized(results).bytes;
}

function exported(name: string, kind: number, index: number): Uint8Array {
  return new Assembler().sized(new TextEncoder().encode(name)).byte(kind).unsigned(index).bytes;
}

/** Given whether a lane wants one, returns the next case, or −1. */
function claimCode(): Uint8Array {
  const code = new Assembler().byte(NO_LOCALS);
  code.op('global.get', GLOBAL.claimed).op('global.get', GLOBAL.count).op('i32.lt_u');
  code.op('local.get', 0).op('i32.and').op('if', TYPE.f64);
  code.op('global.get', GLOBAL.claimed).op('f64.convert_i32_s');
  code.op('global.get', GLOBAL.claimed).i32(1).op('i32.add').op('global.set', GLOBAL.claimed);
  return code.op('else').f64(-1).op('end').op('end').bytes;
}

function runCode(main: number): Uint8Array {
  const code = new Assembler().byte(NO_LOCALS);
  for (const [parameter, global] of [GLOBAL.inputs, GLOBAL.outputs, GLOBAL.count].entries()) {
    code.op('local.get', parameter).op('global.set', global);
  }
  return code.i32(0).op('global.set', GLOBAL.claimed).op('call', main).op('end').bytes;
}

function assembleModule(procedures: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const main = CLAIM_FUNCTION + procedures.length;
  const functions = [
    { type: signature([TYPE.i32], [TYPE.f64]), code: claimCode() },
    ...procedures.map((code) => ({ type: signature([], []), code })),
    { type: signature([TYPE.i32, TYPE.i32, TYPE.i32], []), code: runCode(main) },
  ];
  const isMutable = 1;
  const global = new Assembler().byte(TYPE.i32).byte(isMutable).i32(0).op('end').bytes;
  const emptyUnboundedMemory = [0, 0];
  return new Assembler()
    .append(HEADER)
    .section(
      SECTION.type,
      functions.map(({ type }) => type),
    )
    .section(
      SECTION.function,
      functions.map((_, type) => new Assembler().unsigned(type).bytes),
    )
    .section(SECTION.memory, [emptyUnboundedMemory])
    .section(
      SECTION.global,
      Object.keys(GLOBAL).map(() => global),
    )
    .section(SECTION.export, [
      exported('memory', EXPORT.memory, 0),
      exported('run', EXPORT.function, main + 1),
      ...functions.slice(0, -1).map((_, index) => exported(String(index), EXPORT.function, index)),
    ])
    .section(
      SECTION.code,
      functions.map(({ code }) => new Assembler().sized(code).bytes),
    ).bytes;
}

/** A small program waits for its own results. A large one has work enough, and compiles slowly. */
function bestWidth(program: Program): number {
  const size = sizeOf(program);
  if (size <= 1500) return 4;
  return size <= 5000 ? 2 : 1;
}

/**
 * Translates a program for the vector target. `vectors` f64x2 vectors are interleaved, so that the
 * processor has other work while one waits for a result.
 */
export async function emitWasm(
  program: Program,
  vectors: number = bestWidth(program),
): Promise<WasmCode> {
  const { inputWidth, outputWidth } = program;
  const memory = mapMemory(program, vectors);
  const procedures = program.procedures.map((body) =>
    procedureCode(program, memory, withoutMulAdd(body)),
  );
  const bytes = assembleModule(procedures);
  const module = await WebAssembly.compile(bytes);
  return {
    backend: 'wasm',
    module,
    bytes,
    image: memory.image,
    freeAddress: memory.end,
    inputWidth,
    outputWidth,
  };
}
