import { emitGpu, sizeOf, type GpuCode, type Program } from '@couplet/compiler/internal/lanes';
import { GpuError } from './device.js';

/** The time that gpu.js and the driver take to compile grows with the square of the size. */
const MOST_STATEMENTS = 30_000;

/** A place in a buffer is given in float32, which has no more whole numbers. */
const MOST_SLOTS = 2 ** 24;

/** A program as a shader. Throws `GpuError` for one that is too large. */
export function buildShader(program: Program): GpuCode {
  const size = sizeOf(program);
  if (size > MOST_STATEMENTS) {
    throw new GpuError(
      `the model is too large for a shader: ${size} statements, of at most ${MOST_STATEMENTS}`,
    );
  }
  const code = emitGpu(program);
  if (code.tables.length > MOST_SLOTS) throw new GpuError('the tables are too long');
  if (code.slots > MOST_SLOTS) {
    throw new GpuError(`one case has more than ${MOST_SLOTS} results: raise --output-step`);
  }
  return code;
}
