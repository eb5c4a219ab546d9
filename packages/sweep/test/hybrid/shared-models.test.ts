import { checkModel, loadModel, runModel } from '@couplet/engine';
import { describe, expect, it } from 'vitest';
import { sweep } from '../kernel/support.js';
import { expectValues, SHARED, WAYS } from './support.js';

const load = (file) => loadModel(`models/hybrid/${file}`);

describe.each(SHARED)('$file', ({ file, metrics, expected, within }) => {
  it.each(WAYS)('is right in %s', { timeout: 300_000 }, async (_, solve) => {
    expectValues(await solve(await load(file), { metrics }), expected, within);
  });
});

describe('a ball that comes to rest', () => {
  const restTime = (Math.sqrt(2 / 9.81) * (1 + 0.8)) / (1 - 0.8);

  it('ends a run, with the place of its event', async () => {
    const { failure, final } = await runModel(await load('bouncing-ball.yaml'), {
      set: { last: 1e9 },
    });
    expect(failure).toMatchObject({ reason: 'too-many-events', time: expect.closeTo(restTime, 3) });
    expect(failure.message).toContain('bouncing-ball.yaml:10');
    expect(final['ball.h']).toBeGreaterThan(-1e-9);
  });

  it('leaves the other cases of a sweep alone', async () => {
    const model = await load('bouncing-ball.yaml');
    const mixed = await sweep(model, 'last', [3, 1e9, 6], { rerun: false });
    const alone = await sweep(model, 'last', [3, 6]);
    expect(mixed.statuses).toEqual(['ok', 'too-many-events', 'ok']);
    expect(mixed.column('ball.v').toSpliced(1, 1)).toEqual(alone.column('ball.v'));
  });
});

it.each([
  ['sampled-control.yaml', 'Ts', [0.01, 0.0037, 0.13], 0, /period/],
  ['dead-time.yaml', 'lag', [0.7, 0.013, 0, 1.9], -1, /delay/],
])(
  'in %s each case has its own %s, and a bad one fails alone',
  async (file, name, values, bad, cause) => {
    const model = await load(file);
    const { statuses, columns, summary } = await sweep(model, name, [...values, bad]);
    expect(statuses.map((status) => status === 'ok')).toEqual([...values.map(() => true), false]);
    expect(summary.failures[0].message).toMatch(cause);
    for (const [i, value] of values.entries()) {
      const { final } = await runModel(model, { set: { [name]: value } });
      for (const [column, wanted] of Object.entries(final).slice(1)) {
        expect(columns.get(column)[i]).toBeCloseTo(wanted, 3);
      }
    }
    await expect(runModel(model, { set: { [name]: bad } })).rejects.toThrow(cause);
  },
);

it('check lists discrete variables, events, lookups, delays and sizes', async () => {
  const check = async (file) => checkModel(await load(file));
  expect((await check('bouncing-ball.yaml')).systems[0]).toMatchObject({
    discrete: ['bounces'],
    events: [
      'bouncing-ball.yaml:10: on a condition, sets v, bounces',
      'bouncing-ball.yaml:12: on a condition, stops the run',
    ],
  });
  expect((await check('battery.yaml')).lookups[0]).toBe('ocv: linear, x from 0 to 1 in 6 points');
  expect((await check('dead-time.yaml')).systems[0]).toMatchObject({
    kind: 'delay',
    outputs: ['y'],
  });
  expect((await check('chain.yaml')).sizes).toEqual({ N: 50 });
});
