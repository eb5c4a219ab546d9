import { addScaled, copyInto, dot } from '../vectors.js';
import type { VectorBlock, VectorKernels } from './kernels.js';

/** Takes four slots at a time, so that the other vector is read a quarter as often. */
class Float64Block implements VectorBlock {
  private slots: Float64Array[] = [];

  constructor(private readonly size: number) {}

  set(slot: number, vector: Float64Array): void {
    copyInto((this.slots[slot] ??= new Float64Array(this.size)), vector);
  }

  dots(vector: Float64Array, count: number, products: Float64Array): void {
    const { slots, size } = this;
    let slot = 0;
    for (; slot + 4 <= count; slot += 4) {
      const a = slots[slot];
      const b = slots[slot + 1];
      const c = slots[slot + 2];
      const d = slots[slot + 3];
      let sumA = 0;
      let sumB = 0;
      let sumC = 0;
      let sumD = 0;
      for (let i = 0; i < size; i++) {
        const entry = vector[i];
        sumA += a[i] * entry;
        sumB += b[i] * entry;
        sumC += c[i] * entry;
        sumD += d[i] * entry;
      }
      products[slot] = sumA;
      products[slot + 1] = sumB;
      products[slot + 2] = sumC;
      products[slot + 3] = sumD;
    }
    for (; slot < count; slot++) products[slot] = dot(slots[slot], vector);
  }

  addCombination(coefficients: Float64Array, count: number, sum: Float64Array): void {
    const { slots, size } = this;
    let slot = 0;
    for (; slot + 4 <= count; slot += 4) {
      const a = slots[slot];
      const b = slots[slot + 1];
      const c = slots[slot + 2];
      const d = slots[slot + 3];
      const timesA = coefficients[slot];
      const timesB = coefficients[slot + 1];
      const timesC = coefficients[slot + 2];
      const timesD = coefficients[slot + 3];
      for (let i = 0; i < size; i++) {
        sum[i] += timesA * a[i] + timesB * b[i] + timesC * c[i] + timesD * d[i];
      }
    }
    for (; slot < count; slot++) addScaled(sum, sum, coefficients[slot], slots[slot]);
  }

  dispose(): void {
    this.slots = [];
  }
}

/** The default kernels: plain loops over `Float64Array`s. */
export const float64Kernels: VectorKernels = {
  name: 'float64',
  epsilon: Number.EPSILON,
  createBlock: (size) => new Float64Block(size),
};
