import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatRows, parseRows } from '../src/results/csv-rows.js';

const layout = { names: ['case', 'k', 'status', 'x'], statusColumn: 2 };
const textOf = (rows) => Buffer.from(formatRows(layout, Float64Array.from(rows))).toString();

test('cells are the shortest digits, a status is its name, and NaN is empty', () => {
  const rows = [0, 0.1, 0, -0, 1, 1e21, 1, NaN, 2, 5e-324, 0, -Infinity];
  expect(textOf(rows)).toBe('0,0.1,ok,-0\n1,1e+21,no-consistent-start,\n2,5e-324,ok,-Infinity\n');
});

test('every number reads back to the same float64, across the blocks of a long chunk', () => {
  const row = fc.tuple(fc.nat(), fc.double(), fc.nat(8), fc.double());
  const property = fc.property(fc.array(row, { minLength: 1100, maxLength: 2200 }), (rows) => {
    const lines = textOf(rows.flat()).trimEnd().split('\n');
    expect([...parseRows(layout, lines)]).toEqual(rows.flat());
  });
  fc.assert(property, { seed: 6, numRuns: 5 });
});
