import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkCases } from '../src/cases/check.js';
import { permutation } from '../src/cases/random.js';
import { caseSource } from '../src/cases/source.js';

const SEEDED = { seed: 6, numRuns: 100 };

function allOf(cases) {
  const source = caseSource(cases);
  return [...source.parametersOf(0, source.count)];
}

const range = (from, to, count, scale?) => allOf({ grid: [{ name: 'a', from, to, count, scale }] });

function sampled(sample) {
  const values = allOf({ sample });
  return sample.ranges.map((_, column) =>
    values.filter((_, cell) => cell % sample.ranges.length === column),
  );
}

function correlation(xs, ys) {
  const centred = (values) => {
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return values.map((value) => value - mean);
  };
  const dot = (as, bs) => as.reduce((sum, a, index) => sum + a * bs[index], 0);
  const [x, y] = [centred(xs), centred(ys)];
  return dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
}

describe('distributions and designs', () => {
  const unit = (name) => ({ name, from: 0, to: 1 });

  test('normal and log-normal values have the right quantiles', () => {
    const distributions = [
      { name: 'a', kind: 'normal', mean: 10, sd: 2 },
      { name: 'b', kind: 'lognormal', mu: 1, sigma: 0.5 },
    ];
    const values = allOf({ sample: { ranges: [], distributions, count: 20_000 } });
    const [a, b] = [0, 1].map((column) =>
      values.filter((_, cell) => cell % 2 === column).sort((x, y) => x - y),
    );
    // 2.5% of a normal distribution lie 1.959964 deviations below its mean, and as many above.
    expect([a[500], a[10_000], a[19_500]]).toEqual(
      [6.08, 10, 13.92].map((x) => expect.closeTo(x, 2)),
    );
    expect([b[10_000], b[19_500]]).toEqual(
      [Math.E, Math.exp(1.98)].map((x) => expect.closeTo(x, 1)),
    );
  });

  test.each([
    [{ kind: 'normal', mean: 1, sd: 0 }, /above 0/],
    [{ kind: 'lognormal', mu: 1500, sigma: 100 }, /those of the logarithm/],
    [{ kind: 'poisson' }, /distribution/],
  ])('refuses %o', (distribution, message) => {
    const sample = { ranges: [], distributions: [{ name: 'a', ...distribution }], count: 9 };
    expect(() => checkCases({ sample }, new Map([['a', 1]]))).toThrow(message);
  });

  test("Sobol's points fill every slice of each parameter, and every cell of the first two", () => {
    const ranges = Array.from({ length: 40 }, (_, index) => unit(`p${index}`));
    const columns = sampled({ ranges, count: 256, method: 'sobol', seed: 3 });
    for (const column of columns)
      expect(new Set(column.map((x) => Math.floor(256 * x))).size).toBe(256);
    const cells = columns[0].map((x, point) =>
      [x, columns[1][point]].map((y) => Math.floor(16 * y)).join(),
    );
    expect(new Set(cells).size).toBe(256);
  });

  test("a Saltelli design takes one parameter at a time from a point's second draw", () => {
    const source = caseSource({
      sample: { ranges: [...'abc'].map(unit), count: 20, design: 'saltelli' },
    });
    expect(source.count).toBe(100);
    const [a, b, c, A, B, C, ...mixed] = source.parametersOf(35, 5);
    expect(mixed).toEqual([A, b, c, a, B, c, a, b, C]);
    expect(new Set([a, b, c, A, B, C]).size).toBe(6);
  });
});

describe('grids', () => {
  test('a range holds its ends and the decimals between them', () => {
    expect(range(0.1, 0.5, 5)).toEqual([0.1, 0.2, 0.3, 0.4, 0.5]);
    expect(range(1, -1, 5)).toEqual([1, 0.5, 0, -0.5, -1]);
    expect(range(3, 7, 1)).toEqual([3]);
    expect(range(-1e308, 1e308, 3)).toEqual([-1e308, 0, 1e308]);
    expect(range(0, Math.PI, 3)).toEqual([0, Math.PI / 2, Math.PI]);
  });

  test('a log range passes through powers exactly', () => {
    expect(range(1e-3, 1e3, 7, 'log')).toEqual([0.001, 0.01, 0.1, 1, 10, 100, 1000]);
    expect(range(-1, -16, 5, 'log')).toEqual([-1, -2, -4, -8, -16]);
    expect(range(1, 2, 3, 'log')[1]).toBeCloseTo(Math.SQRT2, 15);
  });

  test('a table varies slowest and the last axis fastest', () => {
    const table = new Map([
      ['p', Float64Array.of(1, 2)],
      ['q', Float64Array.of(10, 20)],
    ]);
    const grid = [
      { name: 'a', values: [5, 6] },
      { name: 'b', from: 0, to: 1, count: 2 },
    ];
    const rows = [1, 2].flatMap((p) => [5, 6].flatMap((a) => [0, 1].map((b) => [p, 10 * p, a, b])));
    expect(caseSource({ table, grid }).names).toEqual(['p', 'q', 'a', 'b']);
    expect(allOf({ table, grid })).toEqual(rows.flat());
  });

  test('a case does not depend on the chunk that it is made in', () => {
    const cases = {
      sample: { ranges: [{ name: 's', from: 0, to: 1 }], count: 7 },
      grid: [
        { name: 'a', from: 1, to: 9, count: 5, scale: 'log' },
        { name: 'b', values: [3, 1, 2] },
      ],
    };
    const all = allOf(cases);
    const property = fc.property(fc.nat(104), fc.nat(104), (one, other) => {
      const [first, end] = [Math.min(one, other), Math.max(one, other) + 1];
      const part = caseSource(cases).parametersOf(first, end - first);
      expect([...part]).toEqual(all.slice(3 * first, 3 * end));
    });
    fc.assert(property, SEEDED);
  });

  test('the last of a trillion cases is made alone', () => {
    const grid = ['a', 'b', 'c'].map((name) => ({ name, from: 1, to: 1e4, count: 1e4 }));
    expect([...caseSource({ grid }).parametersOf(1e12 - 2, 1)]).toEqual([1e4, 1e4, 9999]);
  });
});

describe('samples', () => {
  const ranges = ['a', 'b', 'c'].map((name) => ({ name, from: 0, to: 1 }));

  test('a permutation gives each number once', () => {
    const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 1100 }), (key, count) => {
      const indices = [...Array(count).keys()];
      expect(indices.map(permutation(key, count)).sort((a, b) => a - b)).toEqual(indices);
    });
    fc.assert(property, SEEDED);
  });

  test('a Latin hypercube has one point in each slice, on a log scale too', () => {
    const count = 1000;
    const [linear, log] = sampled({
      ranges: [
        { name: 'a', from: -5, to: 5 },
        { name: 'b', from: 1, to: 1e4, scale: 'log' },
      ],
      count,
    });
    const slices = (shares) => new Set(shares.map((share) => Math.floor(share * count)));
    const every = new Set(Array(count).keys());
    expect(slices(linear.map((value) => (value + 5) / 10))).toEqual(every);
    expect(slices(log.map((value) => Math.log10(value) / 4))).toEqual(every);
  });

  test('a part of a Latin hypercube of ten million is spread over the box', () => {
    const part = caseSource({ sample: { ranges: [ranges[0]], count: 1e7 } }).parametersOf(9e6, 1e4);
    expect(new Set(part.map((value) => Math.floor(value * 1e7))).size).toBe(1e4);
    expect(new Set(part.map((value) => Math.floor(value * 100))).size).toBe(100);
  });

  test.each(['lhs', 'random'])('%s points are uniform and independent', (method) => {
    const count = 20_000;
    const [a, b, c] = sampled({ ranges, count, method, seed: 1 });
    const [otherSeed] = sampled({ ranges, count, method, seed: 2 });
    const pairs = [b, c, otherSeed, [...a.keys()], [...a.slice(1), a[0]]];
    // Four standard deviations, and the Kolmogorov-Smirnov bound at 0.1%.
    for (const other of pairs) {
      expect(Math.abs(correlation(a, other))).toBeLessThan(4 / Math.sqrt(count));
    }
    const gaps = a.toSorted((x, y) => x - y).map((value, rank) => Math.abs(value - rank / count));
    expect(Math.max(...gaps)).toBeLessThan(1.95 / Math.sqrt(count));
    expect(sampled({ ranges, count, method, seed: 1 })[0]).toEqual(a);
  });
});

describe('bad cases', () => {
  const parameters = new Map(Object.entries({ mass: 1, k: 1 }));
  const axis = { name: 'k', from: 1, to: 2, count: 3 };

  test.each([
    [{}, 'Nothing is varied'],
    [{ grid: [{ ...axis, name: 'mas' }] }, "Did you mean 'mass'?"],
    [{ grid: [{ ...axis, name: 'constructor' }] }, "Unknown parameter 'constructor'"],
    [{ grid: [axis], table: new Map([['k', Float64Array.of(1)]]) }, "'k' is varied twice"],
    [{ grid: [{ ...axis, count: 2.5 }] }, 'whole number of 1 or more, not 2.5'],
    [{ grid: [{ ...axis, from: 0, scale: 'log' }] }, 'must not reach or cross 0'],
    [{ grid: [{ name: 'k', values: [1, NaN] }] }, 'must be finite, not NaN'],
    [{ grid: [{ ...axis, count: 1e20 }] }, 'the limit is 1e+13'],
    [{ sample: { ranges: [axis], count: 5, seed: -1 } }, 'The seed must be'],
  ])('%j is refused', (cases, message) => {
    expect(() => checkCases(cases, parameters)).toThrow(message);
  });
});
