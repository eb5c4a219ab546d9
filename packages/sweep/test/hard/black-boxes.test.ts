import { loadModel, runModel } from '@couplet/engine';
import { expect, it } from 'vitest';
import { scratch } from '../../../../test/support/scratch.js';

const { write } = scratch();

/** A module with one state, no slopes and no dense output, as a co-simulation FMU is. */
const moduleOf = ({ start, next, output = 'x', members = '' }) => `export default () => {
  let accepted = ${start}, x = accepted;
  return {
    inputs: ['u'], outputs: ['y'], ${members}
    evaluate(time, [u], outputs) { x = accepted; outputs[0] = ${output}; },
    step({ start, end, inputs: [a, b, c, d] }, outputs) {
      const h = end - start, u = a + h * (b + h * (c + h * d));
      const area = h * (a + h * (b / 2 + h * (c / 3 + (h * d) / 4)));
      x = ${next};
      outputs[0] = ${output};
    },
    accept() { accepted = x; },
    rollback() { x = accepted; },
  };
};`;

async function finalOf(name, text, modules) {
  for (const [file, parts] of Object.entries(modules)) write(file, moduleOf(parts));
  const model = await loadModel(write(`${name}.yaml`, `format: 1\n${text}`));
  const { status, failure, warnings, final } = await runModel(model, { workers: 'inline' });
  expect(status, failure?.message).toBe('ok');
  expect(warnings).toEqual([]);
  return final;
}

it('a first step that is far too long is noticed without slopes or dense output', async () => {
  const final = await finalOf(
    'first-step',
    `time: { stop: 2, step: 1 }
systems:
  box: { module: decay.mjs }
  sum: { inputs: [u], states: { x: 0 }, derivatives: { x: u }, outputs: { zero: 0 } }
connections: { sum.u: box.y, box.u: sum.zero }`,
    { 'decay.mjs': { start: 1, next: 'x * Math.exp(-5 * h)' } },
  );
  expect(final['sum.x']).toBeCloseTo((1 - Math.exp(-10)) / 5, 4);
});

it.each([0.1, 30])(
  'a slow rise in kelvin drives a flow from the start, at a step of %s',
  async (step) => {
    const final = await finalOf(
      'slow-rise',
      `time: { stop: 60, step: ${step} }
systems: { body: { module: body.mjs }, wall: { module: wall.mjs } }
connections: { body.u: wall.y, wall.u: body.y }`,
      {
        'body.mjs': { start: 293.15, next: 'x + (h - area) / 500', members: 'feedthrough: [[]],' },
        'wall.mjs': { start: 0, next: '0', output: '20 * (u - 293.15)' },
      },
    );
    expect(final['wall.y']).toBeCloseTo(1 - Math.exp(-60 / 25), 3);
  },
);

it('a relay switches at its threshold in kelvin, on steps as long as its cycle', async () => {
  const final = await finalOf(
    'relay',
    `time: { stop: 900, step: 60 }
systems:
  room: { module: room.mjs }
  relay: { module: relay.mjs }
connections: { room.u: relay.y, relay.u: room.y }`,
    {
      'room.mjs': {
        start: 293.15,
        next: '278 + 60 * a + (x - 278 - 60 * a) * Math.exp(-h / 2000)',
        members: 'feedthrough: [[]],',
      },
      'relay.mjs': {
        start: 1,
        next: 'u > 294.15 ? 0 : u < 293.15 ? 1 : x',
        members: `feedthrough: [[]], discrete: ['y'],`,
      },
    },
  );
  const [heating, cooling] = [44.85 / 43.85, 16.15 / 15.15].map((ratio) => 2000 * Math.log(ratio));
  const phase = 900 % (heating + cooling);
  expect(phase).toBeLessThan(heating);
  expect(final['room.y']).toBeCloseTo(338 - 44.85 * Math.exp(-phase / 2000), 3);
});
