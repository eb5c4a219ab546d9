import { loadModel } from '@couplet/engine';
import { describe, expect, it } from 'vitest';
import { lacksGpu } from '../../../backends/test/gpu/support.js';
import { expectValues, SHARED } from '../hybrid/support.js';
import { sweep } from '../kernel/support.js';

const TOO_LARGE = ['rod.yaml', 'chain.yaml'];

describe.skipIf(lacksGpu)('on gpu', () => {
  it.each(SHARED.filter(({ file }) => !TOO_LARGE.includes(file)))(
    '$file is right to float32 accuracy',
    { timeout: 600_000 },
    async ({ file, expected, metrics }) => {
      const model = await loadModel(`models/hybrid/${file}`);
      const [[name, value]] = model.parameters;
      const options = { backend: 'gpu', tolerance: 1e-4, metrics, rerun: false };
      const { statuses, columns } = await sweep(model, name, [value], options);
      expect(statuses).toEqual(['ok']);
      expectValues(
        Object.fromEntries([...columns].map(([column, [cell]]) => [column, cell])),
        expected,
        1e-3,
      );
    },
  );
});
