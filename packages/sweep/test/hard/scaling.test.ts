import { runModel } from '@couplet/engine';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { modelOf, sweep } from '../kernel/support.js';

const unit = fc.integer({ min: -9, max: 9 }).map((power) => 10 ** power);
const units = fc.record({ x: unit, v: unit, z: unit, force: unit, flow: unit, level: unit });

/**
 * A mass that a force sets in motion from rest, with an end stop, a filter, and an algebraic loop.
 * Each state and signal is held in a unit of its own, which its readers divide out again.
 */
function modelIn({ x, v, z, force, flow, level }) {
  return modelOf({
    time: { stop: 3, step: 0.5 },
    parameters: { drive: 2 },
    systems: {
      mass: {
        inputs: ['force'],
        states: { x: 0, v: 0 },
        derivatives: {
          x: `${x} * v / ${v}`,
          v: `${v} * (force / ${force} - 9 * x / ${x} - 80 * max(x / ${x} - 0.2, 0))`,
        },
        outputs: { level: `${level} * x / ${x}` },
      },
      valve: {
        inputs: ['level', 'force'],
        outputs: { flow: `${flow} * (level / ${level} + tanh(2 * force / ${force}))` },
      },
      filter: {
        inputs: ['flow'],
        states: { z: 0 },
        derivatives: { z: `${z} * 3 * (flow / ${flow} - z / ${z})` },
        outputs: { force: `${force} * (drive * sin(2 * t) - z / ${z} / 4 - flow / ${flow} / 2)` },
      },
    },
    connections: {
      'mass.force': 'filter.force',
      'valve.force': 'filter.force',
      'valve.level': 'mass.level',
      'filter.flow': 'valve.flow',
    },
  });
}

/** From SciPy's DOP853 on the uncut equations in units of 1, at a tolerance of 1e-12. */
const EXPECTED = {
  'mass.x': -0.01814984,
  'mass.v': 0.70824062,
  'filter.z': -0.88794376,
  'filter.force': -0.16684969,
};

it('the unit of a state or a signal changes no result', { timeout: 300_000 }, () => {
  const property = fc.asyncProperty(units, async (chosen) => {
    const model = await modelIn(chosen);
    const run = await runModel(model, { workers: 'inline' });
    const swept = await sweep(model, 'drive', [2], { rerun: false });
    expect([...run.warnings, ...swept.summary.warnings]).toEqual([]);
    for (const [column, value] of Object.entries(EXPECTED)) {
      const scale = chosen[column.split('.')[1]];
      expect(run.final[column] / scale, column).toBeCloseTo(value, 4);
      expect(swept.column(column)[0] / scale, column).toBeCloseTo(value, 4);
    }
  });
  return fc.assert(property, { seed: 11, numRuns: 20, endOnFailure: true });
});
