import fc from 'fast-check';
import { expect, test } from 'vitest';
import { uniformStream } from '../src/cases/random.js';
import { formatRows, parseRows } from '../src/results/csv-rows.js';

const layout = { names: ['case', 'k', 'status', 'x'], statusColumn: 2 };
const textOf = (rows) => Buffer.from(formatRows(layout, Float64Array.from(rows))).toString();

test('cells are the shortest digits, a status is its name, and NaN is empty', () => {
  const rows = [0, 0.1, 0, -0, 1, 1e21, 1, NaN, 2, 5e-324, 0, -Infinity];
  expect(textOf(rows)).toBe('0,0.1,ok,-0\n1,1e+21,no-consistent-start,\n2,5e-324,ok,-Infinity\n');
});

test('every number reads back to the same float64', () => {
  const row = fc.tuple(fc.nat(), fc.double(), fc.nat(8), fc.double());
  const property = fc.property(fc.array(row, { minLength: 1 }), (rows) => {
    const lines = textOf(rows.flat()).trimEnd().split('\n');
    expect([...parseRows(layout, lines)]).toEqual(rows.flat());
  });
  fc.assert(property, { seed: 6, numRuns: 200 });
});

test('the digits are those of String, at every magnitude and around round numbers', () => {
  const uniform = uniformStream(6);
  const values = [];
  for (let index = 0; index < 40_000; index++) {
    const mantissa = 1 + 9 * uniform(index);
    const ordinary = mantissa * 10 ** ((index % 31) - 9);
    const short = Number(ordinary.toPrecision(1 + (index % 17)));
    values.push(mantissa * 10 ** ((index % 630) - 323), -ordinary, short, Math.fround(ordinary));
  }
  for (let exponent = -1070; exponent < 1024; exponent++) {
    for (const round of [2 ** exponent, Number(`1e${Math.trunc(exponent / 4)}`)]) {
      values.push(round, round * (1 + 2 ** -52), round * (1 - 2 ** -53));
    }
  }
  const bytes = formatRows({ names: ['x'], statusColumn: -1 }, Float64Array.from(values));
  const lines = Buffer.from(bytes).toString().split('\n');
  expect(values.filter((value, index) => String(value) !== lines[index])).toEqual([]);
});
