import { createRequire } from 'node:module';
import { describe, expect, it } from 'vitest';
import { GpuKernel } from '../../src/gpu/kernel.js';
import { testDevice } from '../../src/gpu/self-test.js';
import { codeOf, device, lacksGpu, rowsOf } from './support.js';

/** Counts to x, in a loop whose length only the thread knows. */
const counting = codeOf((lanes, x) => {
  const count = lanes.variable(0);
  lanes.loop(() => {
    lanes.breakIfAny(count.get().ge(x));
    count.increase(1);
  });
  return [count.get()];
});

const counts = [100_000, 5];
const pairs = counts.map((count) => [count, 0]);
const unbounded = { first: 2 ** 20, most: 2 ** 20, loopMaxIterations: 2 ** 30 };

/** The device, with each kernel's source or the kernel itself changed. */
function tampered({ source = (text) => text, kernel = (made) => made }) {
  const createKernel = (text, settings) => kernel(device.gpu.createKernel(source(text), settings));
  return { ...device, gpu: { createKernel } };
}

describe.skipIf(lacksGpu)('a cut loop', () => {
  async function count(limits) {
    const kernel = await GpuKernel.build(device, counting, pairs.length, limits);
    const rows = await rowsOf(kernel, pairs).finally(() => kernel.dispose());
    return { counted: rows.flat(), cuts: kernel.cuts };
  }

  it('does not arise from a long case, which pauses in time', async () => {
    expect(await count()).toEqual({ counted: counts, cuts: 0 });
  });

  it('is caught when gpu.js cuts it, and the cases start again', async () => {
    const { counted, cuts } = await count({ ...unbounded, loopMaxIterations: 1000 });
    expect(cuts).toBeGreaterThan(0);
    expect(counted).toEqual(counts);
  });

  it("is caught when Mesa's software driver cuts it", async ({ skip }) => {
    const plain = 'function (n) { let i = 0.5; while (i < n) { i += 1; } return i; }';
    const settings = { output: [1], loopMaxIterations: 2 ** 30, argumentTypes: ['Float'] };
    const [reached] = await device.gpu.createKernel(plain, settings)(counts[0]);
    skip(reached > counts[0], 'this adapter cuts no loops');

    const { counted, cuts } = await count(unbounded);
    expect(cuts).toBeGreaterThan(0);
    expect(counted).toEqual(counts);
  });

  it('is an error when no pause can avoid it', async () => {
    const code = codeOf((lanes, x) => {
      const sum = lanes.variable(0);
      lanes.loop(() => sum.increase(x), 200);
      return [sum.get()];
    });
    const kernel = await GpuKernel.build(device, code, 2, { ...unbounded, loopMaxIterations: 100 });
    await expect(rowsOf(kernel, pairs)).rejects.toThrow('loops are cut short');
  });
});

describe.skipIf(lacksGpu)('a fall-back of gpu.js', () => {
  const gpuJs = () => createRequire(import.meta.url)('gpu.js');

  it.each(['webasm', 'cpu', 'gpu'])('is caught in the mode %s', async (mode) => {
    const fallen = { ...device, gpu: new (gpuJs().GPU)({ mode }) };
    await expect(GpuKernel.build(fallen, counting, 2)).rejects.toThrow('fell back from webgpu to');
  });

  it('is caught when it happens during a call', async () => {
    const fallBack = (made) => {
      const swapping = async (...args) => {
        const result = await made(...args);
        made.replaceKernel(new (gpuJs().CPUKernel)('function () { return 1; }', { output: [1] }));
        return result;
      };
      return Object.setPrototypeOf(swapping, made);
    };
    const kernel = await GpuKernel.build(tampered({ kernel: fallBack }), counting, 2);
    await expect(rowsOf(kernel, [[5, 0]])).rejects.toThrow('fell back from webgpu to cpu');
  });
});

describe.skipIf(lacksGpu)('a faulty adapter', () => {
  it('is caught when a dispatch leaves the results of the one before', async () => {
    const dropLater = (made) => {
      let first;
      const dropping = (...args) => (args.length > 1 ? (first ??= made(...args)) : made(...args));
      return Object.setPrototypeOf(dropping, made);
    };
    const kernel = await GpuKernel.build(tampered({ kernel: dropLater }), counting, 2);
    expect(await rowsOf(kernel, [[5, 0]])).toEqual([[5]]);
    await expect(rowsOf(kernel, [[6, 0]])).rejects.toThrow('did not run all of its threads');
  });

  it('is caught when it takes every number to be finite', async () => {
    await testDevice(device);
    const source = (text) => text.replaceAll(/isFinite\(\w+\)/g, 'true');
    await expect(testDevice(tampered({ source }))).rejects.toThrow('for the finite test');
  });
});
