import { loadModel } from '@couplet/model';
import { fitModel } from '@couplet/studies';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lacks, runs } from '../../../test/support/needs.js';
import { buildFmu } from '../../fmi/test/fmus/build.js';
import { lag } from '../../fmi/test/fmus/models.js';
import {
  example,
  folder,
  modelOf,
  noise,
  path,
  range,
  valuesOf,
  withoutTiming,
  write,
} from './support.js';

const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

/** Measurements of `s.y` at uneven times, in no order. */
function measure(signal, count, stop, error = 0, name = 's.y') {
  const times = Array.from({ length: count }, (_, row) => stop * noise(row));
  return {
    times,
    signals: { [name]: times.map((t, row) => signal(t) + error * (noise(-row) - 0.5)) },
  };
}

it("finds pinene's published optimum from its bounds alone", async () => {
  const over = [1, 2, 3, 4, 5].map((k) => range(`k${k}`, 1e-7, 1e-2, 'log'));
  const model = await loadModel(example('studies/pinene.yaml'));
  const { cost, parameters, warnings } = await fitModel(model, {
    over,
    data: example('studies/pinene.csv'),
  });
  expect(cost).toBeCloseTo(19.8722, 3);
  const values = [5.9258e-5, 2.9634e-5, 2.0473e-5, 2.7447e-4, 3.9979e-5];
  const errors = [5.07e-7, 4.91e-7, 3.1e-6, 2.32e-5, 8.38e-6];
  for (const [k, { value, standardError }] of Object.values(parameters).entries()) {
    expect(value / values[k]).toBeCloseTo(1, 3);
    expect(standardError / errors[k]).toBeCloseTo(1, 2);
  }
  expect(warnings).toEqual([]);
});

it.each([0, 1, 2])(
  'finds two frequencies among hundreds of false minima, from seed %i',
  async (seed) => {
    const model = await modelOf(
      'wvab',
      { outputs: { y: 'a * sin(w * t) + b * cos(v * t) + 3 * t' } },
      20,
    );
    const data = measure((t) => Math.sin(3.1 * t) + 0.4 * Math.cos(11.7 * t) + 3 * t, 80, 20, 0.1);
    const over = [range('w', 0.1, 30), range('v', 0.1, 30), range('a', 0, 3), range('b', 0, 3)];
    expect(valuesOf(await fitModel(model, { over, data, seed }))).toEqual(
      near([3.1, 11.7, 1, 0.4], 1),
    );
  },
);

it.each([0, 1, 2])('finds a small rate within wide linear bounds, from seed %i', async (seed) => {
  const model = await modelOf('kTA', { outputs: { y: 'T + A * exp(-k * t)' } }, 500);
  const data = measure((t) => 293 + 1.5 * Math.exp(-0.013 * t), 30, 500);
  const over = [range('k', 0, 1000), range('T', 0, 1000), range('A', -100, 100)];
  expect(valuesOf(await fitModel(model, { over, data, seed }))).toEqual(near([0.013, 293, 1.5], 4));
});

describe('a straight line', async () => {
  const model = await modelOf('ab', { outputs: { y: 'a + b * t', z: 'a' } }, 4);
  const over = [range('a', -100, 100), range('b', -100, 100)];
  const fit = (text, options = {}) =>
    fitModel(model, { over, data: write('line.csv', text), ...options });

  it('has the errors and the correlation of linear regression', async () => {
    const out = path('line-fit.csv');
    const { cost, parameters, correlations, measurements } = await fit(
      'time,s.y\n3,5\n0,1\n1,3\n2,\n2,2\n2.5,NA\n',
      { out },
    );
    // The times have the mean 1.5 and the sum of squares 5 about it, and 2 degrees of freedom remain.
    expect([cost, measurements]).toEqual([expect.closeTo(2.7, 8), 4]);
    expect(parameters).toEqual({
      a: { value: expect.closeTo(1.1, 5), standardError: expect.closeTo(Math.sqrt(1.35 * 0.7), 5) },
      b: { value: expect.closeTo(1.1, 5), standardError: expect.closeTo(Math.sqrt(1.35 / 5), 5) },
    });
    expect(correlations.a.b).toBeCloseTo(-1.5 / Math.sqrt(3.5), 5);
    const [header, first] = readFileSync(out, 'utf8').split('\n');
    expect(header).toBe('time,s.y,s.y measured,s.y residual');
    expect(first.split(',').map(Number)).toEqual(near([0, 1.1, 1, -0.1], 5));
  });

  it('weighs signals, and takes a time twice', async () => {
    const { parameters, cost } = await fit('time,s.y,s.z\n0,0,\n0,,4\n1,9,\n', {
      weights: { 's.z': 3 },
    });
    expect([parameters.a.value, cost]).toEqual(near([3, 9 + 3], 5));
  });

  it('holds a value at its bound, and fits the other to that', async () => {
    const { parameters, warnings } = await fit('time,s.y\n0,0\n1,2\n2,4\n', {
      over: [over[0], range('b', 0, 1)],
    });
    expect(parameters.b).toEqual({ value: 1, atBound: 'upper', standardError: null });
    expect(parameters.a.value).toBeCloseTo(1, 5);
    expect(warnings).toEqual([expect.stringContaining("'b' is at its upper bound")]);
  });

  it.each([
    ['time,s.yy\n1,2\n', {}, /line\.csv:1.*s\.yy.*s\.y/],
    ['time,y\n1,2\n', {}, /as in 's\.y'/],
    ['s.y,s.z\n1,2\n', {}, /named 'time'/],
    ['time,s.y\n1,2\n5,2\n', {}, /line\.csv:3.*outside the run.*--stop/],
    ['time,s.y\n1,2\n,2\n', {}, /line\.csv:3.*empty/],
    ['time,s.y\n1,2\n2,two\n', {}, /line\.csv:3.*not a number/],
    ['time,s.y\n1,2\n', { weights: { 's.z': 1 } }, /s\.z/],
    ['time,s.y\n1,2\n', { weights: { 's.y': -1 } }, /0 or more/],
    ['time,s.y\n1,2\n', { over: [range('a', 1, 1)] }, /--set/],
    ['time,s.y\n1,2\n', { out: path('line.csv') }, /it is an input/],
  ])('refuses %j with %j', async (text, options, message) => {
    await expect(fit(text, options)).rejects.toThrow(message);
  });
});

it('names the parameters that the data cannot tell apart, or do not feel', async () => {
  const model = await modelOf(
    'kmAn',
    { states: { y: 'A', z: 1 }, derivatives: { y: '-k * m * y', z: '-n * z' } },
    10,
  );
  const over = [
    range('k', 0.01, 100, 'log'),
    range('m', 0.01, 3),
    range('A', 0, 10),
    range('n', 1, 9),
  ];
  const data = measure((t) => 2 * Math.exp(-0.35 * t), 20, 10, 0.02);
  const { parameters, warnings } = await fitModel(model, { over, data });
  expect(parameters.k.value * parameters.m.value).toBeCloseTo(0.35, 2);
  expect(Object.values(parameters).map(({ standardError }) => standardError > 0)).toEqual([
    false,
    false,
    true,
    false,
  ]);
  expect(warnings.join()).toMatch(/do not determine 'n'.*cannot tell 'k' from 'm'/);
});

describe('a model that fails for some values', async () => {
  const model = await modelOf('a', { outputs: { y: 'sqrt(a) * t' } });
  const data = measure((t) => 2 * t, 5, 1);

  it('is fitted where it runs', async () => {
    const summary = await fitModel(model, { over: [range('a', -9, 9)], data });
    expect(summary).toMatchObject({
      status: 'ok',
      parameters: { a: { value: expect.closeTo(4, 6) } },
    });
    expect(summary.failures[0].parameters.a).toBeLessThan(0);
    expect(summary.warnings).toEqual([
      expect.stringMatching(/^\d+ of \d+ cases failed.*None lies near/),
    ]);
  });

  it('has no fit if it never runs', async () => {
    const summary = await fitModel(model, { over: [range('a', -9, -1)], data });
    expect(summary).toMatchObject({
      status: 'failed',
      cost: null,
      problem: expect.stringContaining('non-finite'),
    });
  });

  it('gives the best so far when it is interrupted', async () => {
    const stop = new AbortController();
    const options = {
      over: [range('a', 0, 9)],
      data,
      signal: stop.signal,
      onProgress: () => stop.abort(),
    };
    const { status, parameters } = await fitModel(model, options);
    expect([status, parameters.a.value]).toEqual(['interrupted', expect.closeTo(4, 1)]);
  });
});

const lacksCompiler = lacks('a C compiler', runs('cc', '--version'));

it.skipIf(lacksCompiler)('fits an FMU, alike on any number of threads', async () => {
  const model = await loadModel(buildFmu(folder, 'lag', lag));
  const data = measure((t) => Math.exp(-1.7 * t), 6, 1, 0, 'lag.x');
  const options = { over: [range('k', 0.1, 10, 'log')], data, step: 0.25, stop: 1 };
  const one = await fitModel(model, { ...options, threads: 1 });
  expect(one).toMatchObject({
    fused: false,
    parameters: { k: { value: expect.closeTo(1.7, 4) } },
  });
  expect(withoutTiming(await fitModel(model, { ...options, threads: 2 }))).toEqual(
    withoutTiming(one),
  );
});

it.skipIf(lacksCompiler)('fits an FMU that takes steps of one size to uneven times', async () => {
  const capabilities = { canHandleVariableCommunicationStepSize: false };
  const model = await loadModel(
    buildFmu(folder, 'rigid', lag, { interfaces: ['CoSimulation'], capabilities }),
  );
  const data = measure((t) => Math.exp(-1.7 * t), 6, 0.7, 0, 'rigid.x');
  const { parameters, warnings } = await fitModel(model, {
    over: [range('k', 0.1, 10)],
    data,
    step: 0.02,
    starts: 2,
  });
  expect([parameters.k.value, warnings]).toEqual([expect.closeTo(1.7, 3), []]);
});
