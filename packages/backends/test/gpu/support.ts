import { emitGpu, GPU_TARGET, Lanes } from '@couplet/compiler/internal/lanes';
import { lacks } from '../../../../test/support/needs.js';
import { openDevice } from '../../src/gpu/device.js';

export const device = await openDevice().catch((error) => {
  process.stderr.write(`${error.message}\n`);
});

export const lacksGpu = lacks('a WebGPU adapter with gpu.js and webgpu', device !== undefined);

/** The code of a program in which `body` gives the outputs for two inputs. */
export function codeOf(body) {
  const lanes = new Lanes(GPU_TARGET);
  const number = lanes.claim();
  const outputs = body(lanes, lanes.read(number, 0), lanes.read(number, 1));
  outputs.forEach((value, column) => lanes.write(number, column, value));
  return emitGpu(lanes.finish({ inputWidth: 2, outputWidth: outputs.length }));
}

/** A row of outputs for each pair of inputs. */
export async function rowsOf(kernel, pairs) {
  const outputs = await kernel.run(Float64Array.from(pairs.flat()), pairs.length);
  const width = outputs.length / pairs.length;
  return pairs.map((_, i) => Array.from(outputs.subarray(i * width, (i + 1) * width)));
}
