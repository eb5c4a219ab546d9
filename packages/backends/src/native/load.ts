import type { Kernel } from '@couplet/compiler/internal/lanes';
import type Koffi from 'koffi';
import { createRequire } from 'node:module';

/** A program as a shared library on this machine. It can be posted to another thread. */
export interface NativeCode {
  readonly backend: 'native';
  readonly path: string;
  readonly tables: Uint8Array;
  readonly inputWidth: number;
  readonly outputWidth: number;
}

/** Makes a library ready to run, with storage of its own. */
export async function loadNative(code: NativeCode): Promise<Kernel> {
  // Unlike `import`, this spares the command the start of Node's module loader.
  const koffi = createRequire(import.meta.url)('koffi') as typeof Koffi;
  const library = koffi.load(code.path);
  const entry = library.func('run', 'void', ['void *', 'void *', 'void *', 'void *', 'int']);
  const bytes = Number(library.func('storage_bytes', 'size_t', [])());
  const storage = new Uint8Array(new ArrayBuffer(bytes));
  let buffer = new Float64Array(0);

  return {
    run(inputs, count) {
      if (!(inputs.length >= count * code.inputWidth)) {
        throw new RangeError(`${inputs.length} numbers are too few for ${count} cases`);
      }
      const length = count * code.outputWidth;
      if (buffer.length < length) buffer = new Float64Array(length);
      const outputs = buffer.subarray(0, length).fill(0);
      entry(storage, code.tables, inputs, outputs, count);
      return outputs;
    },
  };
}
