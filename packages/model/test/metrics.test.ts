import { symbolsOf } from '@couplet/compiler';
import { expect, test } from 'vitest';
import { resolveMetrics } from '../src/metrics.js';
import { models, namesOf, valueAt } from './support.js';

const { write, load, refusalOf } = models();
const MODEL = `sizes: { N: 2 }
parameters: { k: 3 }
lookups: { twice: { x: [0, 100], values: [0, 200] } }
systems:
  mass[i=1..N]: { outputs: { x: t } }
  pump: { module: pump.js }
`;
const VALUES = {
  'mass[1].x': 1,
  'mass[2].x': 10,
  'pump.der(x)': 5,
  'pump.flow rate': 7,
  'pump.a-b': 2,
  'pump.a': 4,
};
const COLUMNS = Object.keys(VALUES);

async function resolve(texts, more = '') {
  write('pump.js', '');
  return resolveMetrics(await load(MODEL + more), texts, COLUMNS);
}

test.each([
  ['max(abs(mass[1].x - mass[N].x))', 9],
  ['mean(sum(i=1..N, i * mass[i].x) + k * t)', 27],
  ['rms(pump.der(x))', 5],
  ['min(pump.flow rate * 2)', 14],
  ['final(pump.a-b - pump.a)', -2],
  ['first(max(pump.a, 1) >= 4)', 1],
  ['last(twice(pump.a) == 8)', 1],
])('%s is read', async (text, value) => {
  const [{ formula }] = await resolve([`m=${text}`]);
  expect(valueAt(formula, { ...VALUES, k: 3, t: 2 })).toBe(value);
});

test('a long formula survives cloning', async () => {
  const [{ formula }] = structuredClone(await resolve([`m=max(t${' + t'.repeat(5000)})`]));
  expect(valueAt(formula, { t: 1 })).toBe(5001);
});

test('the text is the same however it is spaced, and at has a time', async () => {
  const [peak, late] = await resolve([' peak = max ( pump.a ) ', 'late=at(pump.a, k / 2)']);
  expect(peak.text).toBe('peak=max(pump.a)');
  expect([[...symbolsOf(late.formula)], valueAt(late.time, { k: 3 })]).toEqual([['pump.a'], 1.5]);
});

test.each(['metrics: { a: max(pump.a), b: min(t) }', 'metrics: [a=max(pump.a), b: min(t)]'])(
  "a given metric replaces the file's of its name, in %s",
  async (listed) => {
    const metrics = await resolve(['a=final(t)', 'c=max(t)'], listed);
    expect(namesOf(metrics)).toEqual(['b', 'a', 'c']);
    expect(metrics[1].reduction).toBe('final');
  },
);

test.each([
  ['m=maxx(t)', /Did you mean 'max'/],
  ['m=max(mass[3].x)', /Unknown state or output 'mass\[3\].x' in metric 'm'/],
  ['m=max(x)', /Unknown state or output 'x'.*mass\[1\].x/],
  ['m=at(t)', /at\(FORMULA, TIME\)/],
  ['m=max(t, 1)', /max\(FORMULA\)/],
  ['m=at(t, pump.a)', /only parameters, not 'pump.a'/],
  ['m=max(t) - min(t)', /one reduction/],
  ['m=max(t +)', /character 4/],
  ['2m=max(t)', /needs a name/],
])('%s is refused, on its line if it is in the file', async (text, cause) => {
  await expect(resolve([text])).rejects.toThrow(cause);
  const { problem, place } = await refusalOf(`${MODEL}metrics:\n  - ${text}`);
  expect(problem).toMatch(cause);
  expect(place.line).toBe(10);
});
