import { loadModel, runModel } from '@couplet/engine';
import { collectSweep } from '@couplet/sweep';
import { describe, it } from 'vitest';
import { integrator } from '../../../../test/support/modules.js';
import { lacks, runs } from '../../../../test/support/needs.js';
import { scratch } from '../../../../test/support/scratch.js';
import { buildFmu } from '../../../fmi/test/fmus/build.js';
import { input, output } from '../../../fmi/test/fmus/models.js';
import { expectValues } from './support.js';

const { folder, write } = scratch();

/** Each plant has y' = u and y(0) = 1. */
const PLANTS = [
  {
    kind: 'a module',
    isSkipped: false,
    make: () => ({ module: write('plant.mjs', integrator()) }),
  },
  {
    kind: 'an FMU',
    isSkipped: lacks('a C compiler', runs('cc', '--version')),
    make() {
      const y = output({ start: 1, derivative: 'dy', dependsOn: [] });
      return {
        fmu: buildFmu(folder, 'plant', { variables: { u: input(), y, dy: {} }, compute: 'dy = u' }),
      };
    },
  },
];

const held = (start, events) => ({
  inputs: ['u'],
  discrete: { y: start },
  events,
  outputs: { y: 'y' },
});

const CONTROLLERS = [
  [
    'a sampled controller',
    held(0, [{ every: 0.13, set: { y: '-k * u' } }]),
    0.87 ** 15 * (1 - 0.05),
  ],
  [
    'a relay',
    held('k', [
      { when: 'u > 1.33', set: { y: '-k' } },
      { when: 'u < 0.9', set: { y: 'k' } },
    ]),
    // It turns at t = 0.33, and every 0.43 from there.
    0.9 + (2 - 0.33 - 3 * 0.43),
  ],
  ['a delay', { delay: 'k' }, 3.5],
];

describe.each(PLANTS)('beside $kind', ({ isSkipped, make }) => {
  it.skipIf(isSkipped).each(CONTROLLERS)(
    '%s is right in a run and in a sweep',
    async (_, control, y) => {
      const content = {
        format: 1,
        time: { stop: 2, step: 0.25 },
        parameters: { k: 1 },
        systems: { control, plant: make() },
        connections: { 'control.u': 'plant.y', 'plant.u': 'control.y' },
      };
      const model = await loadModel(write('model.json', JSON.stringify(content)));
      const { final } = await runModel(model);
      const { columns } = await collectSweep(model, {
        cases: { grid: [{ name: 'k', values: [1] }] },
      });
      expectValues(
        { run: final['plant.y'], sweep: columns.get('plant.y')[0] },
        { run: y, sweep: y },
        1e-5,
      );
    },
  );
});
