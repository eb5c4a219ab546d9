import { emitJs, emitWasm, SCALAR_TARGET, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import type { Compiled, Order } from './backend.js';

export function compileJs({ programFor }: Order): Compiled {
  const program = programFor(SCALAR_TARGET);
  return { program, kernel: emitJs(program) };
}

export async function compileWasm({ programFor }: Order): Promise<Compiled> {
  const program = programFor(VECTOR_TARGET);
  return { program, kernel: await emitWasm(program, Number(process.env.VECTORS ?? 2)) };
}
