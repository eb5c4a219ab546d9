import * as tf from '@tensorflow/tfjs-core';
import { afterEach, describe, expect, it } from 'vitest';
import { createSolver, float64Kernels, loadTfjsKernels, solve, SOLVERS } from '../src/index.js';
import { counted, largestGap, ringWithRoot, wave } from './support.js';

const tfjs = await loadTfjsKernels();
const WITH_VECTORS = SOLVERS.filter((name) => name !== 'fixed-point');

afterEach(() => expect(tf.memory().numTensors).toBe(0));

it('names the back end that runs', () => {
  expect(tfjs.name).toBe({ wasm: 'tfjs-wasm', tensorflow: 'tfjs-node' }[tf.getBackend()]);
});

it.each([float64Kernels, tfjs])('$name does block operations as plain loops do', (kernels) => {
  const block = kernels.createBlock(11);
  const stored = Array.from({ length: 19 }, (_, slot) => wave(11, slot));
  stored.forEach((vector, slot) => block.set(slot, vector));
  for (const slot of [0, 7, 8, 12, 18]) block.set(slot, (stored[slot] = wave(11, -slot - 1)));

  // Far outside the range of float32.
  const unit = 1e-60;
  const tiny = wave(11, 0.5).map((value) => unit * value);
  for (const count of [1, 5, 8, 11, 19]) {
    const used = stored.slice(0, count);
    const products = new Float64Array(count);
    block.dots(tiny, count, products);
    const dots = used.map((vector) => vector.reduce((sum, value, i) => sum + value * tiny[i], 0));
    expect(largestGap(products, dots) / unit).toBeLessThan(100 * kernels.epsilon);

    const sum = tiny.slice();
    block.addCombination(products, count, sum);
    const total = tiny.map((start, i) => used.reduce((s, v, k) => s + products[k] * v[i], start));
    expect(largestGap(sum, total) / unit).toBeLessThan(1000 * kernels.epsilon);
  }
  block.dispose();
});

describe.each(WITH_VECTORS)('%s on tfjs', (solver) => {
  it('solves 1e5 unknowns to a relative 1e-10', () => {
    const root = wave(1e5);
    const options = { solver, kernels: tfjs, rtol: 1e-10 };
    const { x, reason } = solve(ringWithRoot(root, 0.2, -0.3), new Float64Array(1e5), options);
    expect(reason).toBe('converged');
    expect(largestGap(x, root)).toBeLessThan(1e-9);
  });

  it('holds its vectors in a bounded number of tensors', () => {
    const session = createSolver(solver, {}, tfjs).open(6);
    for (let k = 0; k < 50; k++) {
      const problem = counted(ringWithRoot(wave(6, k), 0.4, -0.4), 1e-12);
      expect(session.solve(problem, new Float64Array(6)).reason).toBe('converged');
    }
    expect(tf.memory().numTensors).toBeGreaterThan(0);
    expect(tf.memory().numTensors).toBeLessThanOrEqual(8);
    session.dispose();
  });

  it('frees its tensors when F throws', () => {
    let calls = 0;
    const F = (x, f) => {
      if (++calls > 6) throw new Error('broken');
      ringWithRoot(wave(20), 0.4, 0.4)(x, f);
    };
    expect(() => solve(F, new Float64Array(20), { solver, kernels: tfjs })).toThrow('broken');
  });
});
