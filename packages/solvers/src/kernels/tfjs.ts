import { InputError } from '@couplet/core';
import type * as Tfjs from '@tensorflow/tfjs-core';
import { maxNorm } from '../vectors.js';
import type { VectorBlock, VectorKernels } from './kernels.js';

type Tf = typeof Tfjs;

const FLOAT32_EPSILON = 2 ** -23;

/** Each slot is a tensor of one row: tensors cannot change, so a matrix would be copied by `set`. */
class TensorBlock implements VectorBlock {
  private rows: Tfjs.Tensor2D[] = [];

  constructor(
    private readonly tf: Tf,
    private readonly size: number,
  ) {}

  set(slot: number, vector: Float64Array): void {
    this.rows[slot]?.dispose();
    // Kept, so that it outlives a `tidy` of the caller's.
    this.rows[slot] = this.tf.keep(this.upload(vector, 1));
  }

  dots(vector: Float64Array, count: number, products: Float64Array): void {
    const { tf } = this;
    const unit = maxNorm(vector) || 1;
    const values = this.compute(count, (matrix) =>
      tf.matMul(matrix, tf.reshape(this.upload(vector, unit), [this.size, 1])),
    );
    for (let slot = 0; slot < count; slot++) products[slot] = unit * values[slot];
  }

  addCombination(coefficients: Float64Array, count: number, sum: Float64Array): void {
    const used = coefficients.subarray(0, count);
    const unit = maxNorm(used);
    if (unit === 0) return;
    const values = this.compute(count, (matrix) => this.tf.matMul(this.upload(used, unit), matrix));
    for (let i = 0; i < this.size; i++) sum[i] += unit * values[i];
  }

  dispose(): void {
    this.tf.dispose(this.rows);
    this.rows = [];
  }

  /** Dividing by a unit keeps the numbers within the range of float32. */
  private upload(vector: Float64Array, unit: number): Tfjs.Tensor2D {
    const values = new Float32Array(vector.length);
    for (let i = 0; i < values.length; i++) values[i] = vector[i] / unit;
    return this.tf.tensor2d(values, [1, values.length]);
  }

  private compute(
    count: number,
    operation: (matrix: Tfjs.Tensor) => Tfjs.Tensor,
  ): ArrayLike<number> {
    return this.tf.tidy(() => operation(this.tf.concat(this.rows.slice(0, count))).dataSync());
  }
}

/** The name is a variable so that bundlers leave this native package alone. */
const NATIVE_PACKAGE = '@tensorflow/tfjs-node';

function firstLine(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split('\n')[0];
}

async function loadNative(): Promise<Tf> {
  const loaded = (await import(/* @vite-ignore */ NATIVE_PACKAGE)) as Tf & { default?: Tf };
  const tf = loaded.default ?? loaded;
  if (!(await tf.setBackend('tensorflow'))) throw new Error('its back end did not start');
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
 * Kernels on TensorFlow.js, in float32: on `@tensorflow/tfjs-node` where that is installed, else on
 * the wasm back end. Their `name` says which. It becomes the current back end of TensorFlow.js.
 */
export async function loadTfjsKernels(): Promise<VectorKernels> {
  try {
    return kernelsOn(await loadNative(), 'tfjs-node');
  } catch (error) {
    const problem = firstLine(error);
    const isAbsent = /find package|resolve module specifier|bare specifier/i.test(problem);
    const note = isAbsent ? '' : ` (tfjs-node did not load: ${problem})`;
    return kernelsOn(await loadWasm(), `tfjs-wasm${note}`);
  }
}
