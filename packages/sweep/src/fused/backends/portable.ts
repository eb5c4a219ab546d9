import { emitJs, emitWasm, SCALAR_TARGET, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import type { Compiled, Order } from './backend.js';

/** So few cases do not repay compiling interleaved vectors. The results are the same either way. */
const FEW_CASES = 256;

export function compileJs({ programFor }: Order): Compiled {
  const program = programFor(SCALAR_TARGET);
  return { program, kernel: emitJs(program) };
}

export async function compileWasm({ programFor, cases }: Order): Promise<Compiled> {
  const program = programFor(VECTOR_TARGET);
  return { program, kernel: await emitWasm(program, cases <= FEW_CASES ? 1 : undefined) };
}
