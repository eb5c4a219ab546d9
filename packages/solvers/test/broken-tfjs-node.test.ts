import { expect, it, vi } from 'vitest';
import { loadTfjsKernels, solve } from '../src/index.js';

// This is how tfjs-node 4.22 behaves on Node 24: it loads, and its first operation throws.
vi.mock('@tensorflow/tfjs-node', () => ({
  default: {
    setBackend: async () => true,
    tidy() {
      throw new TypeError('util.isNullOrUndefined is not a function');
    },
    dispose() {},
  },
}));

it('takes the wasm back end, and says why, where tfjs-node throws on first use', async () => {
  const kernels = await loadTfjsKernels();
  expect(kernels.name).toMatch(/^tfjs-wasm \(tfjs-node .*isNullOrUndefined/);
  const { x } = solve(([a]) => [a - Math.cos(a)], [1], { solver: 'anderson', kernels });
  expect(x[0]).toBeCloseTo(0.7390851332, 8);
});
