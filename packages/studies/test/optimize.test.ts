import { loadModel, runModel } from '@couplet/engine';
import { optimizeModel } from '@couplet/studies';
import { collectSweep } from '@couplet/sweep';
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { DECAY, integrator } from '../../../test/support/modules.js';
import { example, modelOf, path, range, valuesOf, withoutTiming, write } from './support.js';

const box = (names, from, to) => [...names].map((name) => range(name, from, to));
const optimize = async (outputs, options) =>
  optimizeModel(await modelOf('abc', { outputs }), options);

it.each([
  ["Rosenbrock's valley", '100 * (b - a^2)^2 + (1 - a)^2 + 100 * (c - b^2)^2 + (1 - b)^2', 1],
  [
    "Rastrigin's many minima",
    [...'abc'].map((x) => `${x}^2 - 10 * cos(6.2831853 * ${x})`).join(' + '),
    0,
  ],
])('finds the bottom of %s', async (_, y, place) => {
  const summary = await optimize({ y }, { over: box('abc', -5, 4), minimize: 's.y' });
  expect(valuesOf(summary)).toEqual(Array(3).fill(expect.closeTo(place, 2)));
  expect(summary).toMatchObject({ status: 'ok', converged: true, warnings: [] });
});

it('maximises on the edge of a constraint, and keeps a margin from it', async () => {
  const out = path('designs.csv');
  const summary = await optimize(
    { y: 'a + b', radius: 'sqrt(a^2 + b^2)' },
    {
      over: box('ab', -5, 5),
      maximize: 'max(s.y)',
      metrics: ['r=max(s.radius)'],
      require: ['r <= 2'],
      out,
    },
  );
  expect(summary.cost).toBeCloseTo(2 * Math.SQRT2, 3);
  expect(summary.requirements).toMatchObject([{ metric: 'r', limit: 2, met: true }]);
  expect(summary.metrics.r).toBeLessThan(2 - 1e-6);
  expect(readFileSync(out, 'utf8').trim().split('\n')).toHaveLength(1 + summary.cases);
});

it('tunes a sampled controller at least as well as a grid, and a run agrees', async () => {
  const model = await loadModel(example('hybrid/sampled-control.yaml'));
  const over = [range('Kp', 0.01, 2), range('Ki', 0.1, 30)];
  const metrics = ['settling=last(abs(motor.w - 100) > 2)', 'peak=max(motor.w)'];
  const summary = await optimizeModel(model, {
    over,
    metrics,
    minimize: 'settling',
    require: ['peak <= 101'],
  });
  const { columns } = await collectSweep(model, {
    cases: { grid: over.map((each) => ({ ...each, count: 40 })) },
    metrics,
  });
  const feasible = columns.get('settling').filter((_, index) => columns.get('peak')[index] <= 101);
  expect(summary.cost).toBeLessThanOrEqual(Math.min(...feasible));
  const [Kp, Ki] = valuesOf(summary);
  const run = await runModel(model, { set: { Kp, Ki }, metrics });
  expect(run.metrics.settling).toBeCloseTo(summary.cost, 5);
  expect(run.metrics.peak).toBeLessThanOrEqual(101);
});

it('takes a design whose metric is empty for not feasible', async () => {
  const { cost, warnings } = await optimize(
    { y: 'a * t' },
    { over: box('a', 0, 4), minimize: 'first(s.y > 2)' },
  );
  expect(cost).toBeCloseTo(0.5, 4);
  expect(warnings.join()).toContain('has no value');
});

it('keeps a margin from a jump in the cost', async () => {
  const { parameters } = await optimize(
    { y: '1 + a + 5 * (a < 0.3)' },
    { over: box('a', 0, 1), minimize: 's.y' },
  );
  expect(parameters.a.value - 0.3).toBeGreaterThan(1e-6);
  expect(parameters.a.value - 0.3).toBeLessThan(2e-4);
});

it('says so when nothing is feasible, and gives the nearest design', async () => {
  const summary = await optimize(
    { y: 'a', z: '(a - 1)^2 + 3' },
    { over: box('a', -5, 5), minimize: 's.y', require: ['s.z < 2'] },
  );
  expect(summary).toMatchObject({ status: 'failed', feasible: false, cost: expect.closeTo(1, 2) });
  expect(summary.problem).toBe(
    "No feasible design was found. In the nearest, 's.z' is 3, not < 2.",
  );
});

it.each([
  ['it did not converge', '(a - 1)^2', { generations: 2 }, /without converging/],
  ['a value is at its bound', 'a', {}, /'a' is at its lower bound, -5/],
  ['the metric is flat', '7', {}, /one of many/],
  ['failed cases lie beside the answer', '1 + sqrt(a - 2)', {}, /cases failed.*next to the answer/],
])('warns when %s', async (_, y, options, warning) => {
  const { warnings } = await optimize(
    { y },
    { over: box('a', -5, 5), minimize: 's.y', ...options },
  );
  expect(warnings.join('\n')).toMatch(warning);
});

it('gives the same design on any number of threads, where they take part', async () => {
  const factory = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 12);';
  write('box.mjs', integrator({ factory }));
  const model = await loadModel(write('decay.yaml', DECAY));
  const options = {
    over: [range('rate', 0, 3)],
    minimize: 'max(gain.u)',
    require: ['box.x >= 0.5'],
    population: 12,
    generations: 8,
    workers: 'inline',
  };
  const [one, two] = await Promise.all(
    [1, 2].map((threads) => optimizeModel(model, { ...options, threads })),
  );
  expect([one.threads, two.threads]).toEqual([1, 2]);
  expect(withoutTiming(two)).toEqual(withoutTiming(one));
  expect(one.parameters.rate.value).toBeCloseTo(Math.LN2, 1);
});

it.each([
  [{}, /either --minimize/],
  [{ minimize: 's.y', maximize: 's.y' }, /either --minimize/],
  [{ minimize: 'peak' }, /peak/],
  [{ minimize: 's.y', require: ['s.y = 3'] }, /METRIC <= NUMBER/],
  [{ minimize: 's.y', require: ['first(s.y > 3)'] }, /METRIC <= NUMBER/],
  [{ minimize: 's.y', population: 2 }, /population/],
  [{ minimize: 's.y', over: [range('x', 0, 1)] }, /parameter 'x'/],
])('refuses %j', async (options, message) => {
  await expect(optimize({ y: 'a' }, { over: box('a', 0, 1), ...options })).rejects.toThrow(message);
});
