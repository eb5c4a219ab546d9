import { emitWasm, type Program, type WasmCode } from '@couplet/compiler/internal/lanes';

/** So few cases do not repay compiling interleaved vectors. The results are the same either way. */
const FEW_CASES = 256;

/** Compiles a program to WebAssembly, for about this many cases. */
export function buildWasm(program: Program, cases: number): Promise<WasmCode> {
  return emitWasm(program, cases <= FEW_CASES ? 1 : undefined);
}
