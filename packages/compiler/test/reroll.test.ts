import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { planElimination, SparseLu, sumOf } from '../src/lanes/index.js';
import { runOn } from './support/programs.js';

const upTo = (count) => [...Array(count).keys()];

describe.each(['js', 'wasm'])('on %s', (backend) => {
  it('a rerolled recurrence gives the bits of the plain one', async () => {
    const shapes = fc.record({
      count: fc.integer({ min: 1, max: 90 }),
      lags: fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1, maxLength: 3 }),
      factors: fc.array(fc.constantFrom(0.5, -0.25, 0.75), { minLength: 1, maxLength: 3 }),
      odd: fc.nat(90),
      isBackward: fc.boolean(),
    });
    const property = fc.asyncProperty(shapes, async ({ count, lags, factors, odd, isBackward }) => {
      const order = isBackward ? upTo(count).reverse() : upTo(count);
      const factorOf = (trip) => (trip === odd ? 3 : factors[trip % factors.length]);
      const expected = [1.5, -2, 7].flatMap((seed) => {
        const [values, results] = [[], []];
        for (const [trip, place] of order.entries()) {
          const earlier = lags.map((lag) => values[trip - lag] ?? seed);
          const sum = earlier.reduce((a, b) => a + b, place + seed);
          values.push(((values[trip - 1] ?? seed) < 0 ? sum : -sum) * factorOf(trip));
          results[place] = values[trip];
        }
        return results;
      });
      const actual = await runOn(backend, [[1.5], [-2], [7]], (lanes, [seed]) => {
        const given = lanes.arrayOf(count, (place) => lanes.fromIndex(place).add(seed));
        const results = lanes.array(count);
        const values = [];
        let wasNegative = seed.lt(0);
        lanes.tryRerolled(order, Infinity, (place) => {
          const trip = values.length;
          const sum = lags.reduce((a, lag) => a.add(values[trip - lag] ?? seed), given.get(place));
          values.push(wasNegative.select(sum, sum.neg()).mul(factorOf(trip)));
          wasNegative = values[trip].lt(0);
          results.overwrite(place, values[trip]);
        });
        return upTo(count).map((place) => results.get(place));
      });
      expect(actual).toEqual(expected);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('trips that repeat fit in few statements, and others are not written', async () => {
    const fits = [];
    const sums = await runOn(backend, [[1]], (lanes, [one]) =>
      [() => 2, (trip) => trip].map((termOf) => {
        const sum = lanes.variable(0);
        fits.push(
          lanes.tryRerolled(upTo(500), 20, (trip) =>
            sum.overwrite(sum.get().add(one.mul(termOf(trip)))),
          ),
        );
        return sum.get();
      }),
    );
    expect(fits).toEqual([true, false]);
    expect(sums).toEqual([1000, 0]);
  });

  it.each([0, 3, 12, 101])('sums %i terms', async (count) => {
    const sum = (lanes, [x]) => [sumOf(lanes, count, (i) => lanes.fromIndex(i).add(x))];
    expect(await runOn(backend, [[1]], sum)).toEqual([(count * (count + 1)) / 2]);
  });

  it.each([
    ['a band', (row) => [row - 2, row - 1, row + 1]],
    ['a ring', (row) => [(row + 119) % 120, (row + 1) % 120]],
    ['no order', (row) => [(row * row) % 120, (row * 37 + 11) % 120]],
  ])('solves a sparse system with %s', async (_, columnsOf) => {
    const size = 120;
    const pattern = upTo(size).map((row) =>
      [...new Set(columnsOf(row))].filter(
        (column) => column >= 0 && column < size && column !== row,
      ),
    );
    const plan = planElimination(pattern, Infinity);
    const x = await runOn(backend, [[5]], (lanes, [diagonal]) => {
      const matrix = new SparseLu(lanes, plan, false);
      const right = lanes.array(size);
      matrix.reset(diagonal);
      for (const [row, columns] of pattern.entries()) {
        for (const column of columns) matrix.add(plan.slotOf(row, column), lanes.number(-1));
        right.overwrite(
          row,
          columns.reduce((sum, column) => sum - column, 5 * row),
        );
      }
      matrix.factor();
      const solution = matrix.solve(right);
      return upTo(size).map((row) => solution.get(row));
    });
    for (const row of upTo(size)) expect(x[row]).toBeCloseTo(row, 10);
  });
});
