import { loadModel } from '@couplet/model';
import { analyseSensitivity } from '@couplet/studies';
import { describe, expect, it } from 'vitest';
import { caseSource } from '../../sweep/src/cases/source.js';
import { SobolEstimator } from '../src/sensitivity/estimator.js';
import { example, modelOf, path, range, withoutTiming } from './support.js';

const ranges = [...'abc'].map((name) => range(name, -Math.PI, Math.PI));
/** From the closed form. */
const ISHIGAMI = { first: [0.313905, 0.442411, 0], total: [0.557589, 0.442411, 0.243684] };
const ishigami = await loadModel(example('studies/ishigami.yaml'));

describe("Ishigami's function", () => {
  it('has its indices within 0.01 at 65,536 samples', async () => {
    const { indices, metrics, status } = await analyseSensitivity(ishigami, {
      sample: { ranges, count: 65_536 },
      metrics: ['f.y'],
    });
    for (const [kind, values] of Object.entries(ISHIGAMI)) {
      const found = Object.values(indices['f.y']).map((each) => each[kind]);
      expect(found).toEqual(values.map((value) => expect.closeTo(value, 2)));
    }
    expect(metrics['f.y']).toMatchObject({
      mean: expect.closeTo(3.5, 2),
      sd: expect.closeTo(3.7208, 2),
    });
    expect(status).toBe('ok');
  });

  it.each(['sobol', 'random'])('has %s intervals that hold them for 19 seeds in 20', (method) => {
    const seeds = 200;
    let held = 0;
    for (let seed = 0; seed < seeds; seed++) {
      const source = caseSource({
        sample: { ranges, count: 1000, method, seed, design: 'saltelli' },
      });
      const points = source.parametersOf(0, source.count);
      const estimator = new SobolEstimator(3);
      estimator.add(
        new Float64Array(source.count).map((_, index) => {
          const [a, b, c] = [points[3 * index], points[3 * index + 1], points[3 * index + 2]];
          return Math.sin(a) * (1 + 0.1 * c ** 4) + 7 * Math.sin(b) ** 2;
        }),
      );
      for (const [parameter, indices] of estimator.indices().entries()) {
        for (const [kind, values] of Object.entries(ISHIGAMI)) {
          const [low, high] = indices[`${kind}Interval`];
          if (low <= values[parameter] && values[parameter] <= high) held++;
        }
      }
    }
    expect(held / (6 * seeds)).toBeGreaterThan(0.925);
    expect(held / (6 * seeds)).toBeLessThan(0.975);
  });

  it('gives the same indices after a resume, and on another number of threads', async () => {
    const options = { sample: { ranges, count: 2000 }, metrics: ['max(f.y)'], seed: 7 };
    const whole = await analyseSensitivity(ishigami, { ...options, threads: 1 });
    const stop = new AbortController();
    const out = path('resumed.csv');
    const onProgress = (finished) => finished > 100 && stop.abort();
    const begun = await analyseSensitivity(ishigami, {
      ...options,
      out,
      signal: stop.signal,
      onProgress,
    });
    expect(begun.status).toBe('interrupted');
    const resumed = await analyseSensitivity(ishigami, {
      ...options,
      out,
      resume: true,
      threads: 2,
    });
    expect(resumed.resumed).toBeGreaterThan(100);
    expect(withoutTiming({ ...resumed, resumed: 0 })).toEqual(withoutTiming(whole));
    await expect(
      analyseSensitivity(ishigami, { ...options, out, resume: true, seed: 8 }),
    ).rejects.toThrow('the cases have changed');
  });
});

it('shares the variance of a sum among normal and log-normal terms, whatever its mean', async () => {
  const model = await modelOf('ab', { outputs: { y: '1e9 + 2 * a + b', same: '3' } });
  const distributions = [
    { name: 'a', kind: 'normal', mean: 5, sd: 0.5 },
    { name: 'b', kind: 'lognormal', mu: 0, sigma: 0.5 },
  ];
  const sample = { ranges: [], distributions, count: 8192 };
  const { indices, centre, warnings } = await analyseSensitivity(model, {
    sample,
    metrics: ['s.y', 's.same'],
    tolerance: 1e-12,
  });
  const ofB = (Math.exp(0.25) - 1) * Math.exp(0.25);
  const share = expect.closeTo(ofB / (1 + ofB), 2);
  expect(indices['s.y'].b).toMatchObject({ first: share, total: share });
  expect(centre).toEqual({ a: 5, b: 1 });
  expect(indices['s.same']).toEqual({});
  expect(warnings).toEqual(["'s.same' has no indices: it is always 3."]);
});

it('counts failed cases, and says what they mean', async () => {
  const model = await modelOf('ab', { outputs: { y: 'sqrt(a) + b' } });
  const sample = { ranges: [range('a', -1, 3), range('b', 0, 1)], count: 1024 };
  const { status, failed, metrics, problem } = await analyseSensitivity(model, {
    sample,
    metrics: ['s.y'],
  });
  expect([status, failed]).toEqual(['failed', 1024]);
  expect(metrics['s.y'].samples / 1024).toBeCloseTo(0.75 ** 2, 1);
  expect(problem).toMatch(/1024 of 4096 cases failed.*no fair sample of any region/);
});

it.each([
  [{ metrics: ['f.z'] }, /f\.z.*f\.y/],
  [{ metrics: ['f.y + 1'] }, /inside a reduction/],
  [{ metrics: [] }, /Give a metric/],
  [{ sample: { ranges, count: 4 } }, /16 samples or more/],
])('refuses %j', async (options, message) => {
  const good = { sample: { ranges, count: 64 }, metrics: ['f.y'] };
  await expect(analyseSensitivity(ishigami, { ...good, ...options })).rejects.toThrow(message);
});
