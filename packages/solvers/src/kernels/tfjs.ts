import { InputError } from '@couplet/core';
import type * as Tfjs from '@tensorflow/tfjs-core';
import { maxNorm } from '../vectors.js';
import type { VectorBlock, VectorKernels } from './kernels.js';

type Tf = typeof Tfjs;

const FLOAT32_EPSILON = 2 ** -23;

/** A tensor cannot change, so storing a vector copies its page. Larger pages multiply faster. */
const PAGE_ROWS = 8;

/** The slots as rows of a few matrices. */
class TensorBlock implements VectorBlock {
  private pages: Tfjs.Tensor2D[] = [];

  constructor(
    private readonly tf: Tf,
    private readonly size: number,
  ) {}

  set(slot: number, vector: Float64Array): void {
    const { tf } = this;
    const index = Math.floor(slot / PAGE_ROWS);
    const row = slot % PAGE_ROWS;
    const old = this.pages.at(index);
    const page = tf.tidy(() => {
      const parts = [this.upload(vector, 1)];
      if (old && row > 0) parts.unshift(this.firstRows(old, row));
      if (old && row + 1 < old.shape[0]) parts.push(tf.slice(old, row + 1));
      return tf.concat(parts);
    });
    old?.dispose();
    // Kept, so that it outlives a `tidy` of the caller's.
    this.pages[index] = tf.keep(page);
  }

  dots(vector: Float64Array, count: number, products: Float64Array): void {
    const { tf } = this;
    const unit = maxNorm(vector) || 1;
    tf.tidy(() => {
      const column = tf.reshape(this.upload(vector, unit), [this.size, 1]);
      this.pagesUpTo(count).forEach((page, index) => {
        const values = tf.matMul(page, column).dataSync();
        for (let i = 0; i < values.length; i++) products[index * PAGE_ROWS + i] = unit * values[i];
      });
    });
  }

  addCombination(coefficients: Float64Array, count: number, sum: Float64Array): void {
    const { tf } = this;
    const used = coefficients.subarray(0, count);
    const unit = maxNorm(used);
    if (unit === 0) return;
    // The values must not be returned: `tidy` would search them for tensors, one by one.
    tf.tidy(() => {
      const terms = this.pagesUpTo(count).map((page, index) => {
        const share = used.subarray(index * PAGE_ROWS, (index + 1) * PAGE_ROWS);
        return tf.matMul(this.upload(share, unit), page);
      });
      const values = tf.addN(terms).dataSync();
      for (let i = 0; i < values.length; i++) sum[i] += unit * values[i];
    });
  }

  dispose(): void {
    this.tf.dispose(this.pages);
    this.pages = [];
  }

  /** Dividing by a unit keeps the numbers within the range of float32. */
  private upload(vector: Float64Array, unit: number): Tfjs.Tensor2D {
    const values = new Float32Array(vector.length);
    const factor = 1 / unit;
    for (let i = 0; i < values.length; i++) values[i] = factor * vector[i];
    return this.tf.tensor2d(values, [1, values.length]);
  }

  private pagesUpTo(count: number): Tfjs.Tensor2D[] {
    return this.pages
      .slice(0, Math.ceil(count / PAGE_ROWS))
      .map((page, index) => this.firstRows(page, count - index * PAGE_ROWS));
  }

  private firstRows(page: Tfjs.Tensor2D, count: number): Tfjs.Tensor2D {
    return count < page.shape[0] ? this.tf.slice(page, 0, count) : page;
  }
}

/** The name is a variable so that bundlers leave this native package alone. */
const NATIVE_PACKAGE = '@tensorflow/tfjs-node';

function firstLine(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split('\n')[0];
}

/** Throws unless the operations of a block work. */
function tryOut(tf: Tf): void {
  const block = new TensorBlock(tf, 2);
  const vector = Float64Array.of(1, 2);
  const products = new Float64Array(2);
  try {
    for (const slot of [0, 1, 0]) block.set(slot, vector);
    block.dots(vector, 2, products);
    block.addCombination(products, 1, vector);
  } finally {
    block.dispose();
  }
}

async function loadNative(): Promise<Tf> {
  const loaded = (await import(/* @vite-ignore */ NATIVE_PACKAGE)) as Tf & { default?: Tf };
  const tf = loaded.default ?? loaded;
  if (!(await tf.setBackend('tensorflow'))) throw new Error('its back end did not start');
  // It may load and then throw on first use, as 4.22 does on Node 24.
  tryOut(tf);
  return tf;
}

async function loadWasm(): Promise<Tf> {
  try {
    const tf = await import('@tensorflow/tfjs-core');
    await import('@tensorflow/tfjs-backend-wasm');
    if (!(await tf.setBackend('wasm'))) throw new Error('the wasm back end did not start');
    return tf;
  } catch (error) {
    throw new InputError(
      `The tfjs kernels need ${NATIVE_PACKAGE}, or @tensorflow/tfjs-core with ` +
        `@tensorflow/tfjs-backend-wasm, installed beside @couplet/solvers: ${firstLine(error)}`,
    );
  }
}

function kernelsOn(tf: Tf, name: string): VectorKernels {
  return { name, epsilon: FLOAT32_EPSILON, createBlock: (size) => new TensorBlock(tf, size) };
}

/**
 * Kernels on TensorFlow.js, in float32: on `@tensorflow/tfjs-node` where that works, else on
 * the wasm back end. Their `name` says which. It becomes the current back end of TensorFlow.js.
 */
export async function loadTfjsKernels(): Promise<VectorKernels> {
  try {
    return kernelsOn(await loadNative(), 'tfjs-node');
  } catch (error) {
    const problem = firstLine(error);
    // Node, browsers and bundlers word it differently, but all quote the name that they cannot find.
    const isAbsent = new RegExp(`['"“]${NATIVE_PACKAGE}['"”]`).test(problem);
    const note = isAbsent ? '' : ` (tfjs-node did not load: ${problem})`;
    return kernelsOn(await loadWasm(), `tfjs-wasm${note}`);
  }
}
