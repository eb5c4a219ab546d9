import fc from 'fast-check';
import { expect, test } from 'vitest';
import { uniformStream } from '../../sweep/src/cases/random.js';
import { BLOCK_CELLS, createCellWriter } from '../src/csv/cells.js';
import { formatOrdinaryRows } from '../src/csv/ordinary-rows.js';
import { formatRows, parseRows } from '../src/csv/rows.js';
import { csvText } from '../src/csv/text.js';

const writeCells = createCellWriter();
const columns = [
  { name: 'case', type: 'int64' },
  { name: 'k', type: 'float64' },
  { name: 'status', type: 'choice', labels: ['ok', 'no-consistent-start'] },
  { name: 'x', type: 'float64', nullable: true },
];

/** Few cells and many are written in different ways, which must agree. */
function textOf(rows, schema = columns) {
  const text = Buffer.from(formatRows(schema, Float64Array.from(rows))).toString();
  expect(Buffer.from(formatRows(schema, Float64Array.from(rows), Infinity)).toString()).toBe(text);
  const first = Float64Array.from(rows.slice(0, BLOCK_CELLS));
  const block = Buffer.from(writeCells(schema, 0, first)).toString();
  expect(text.slice(0, block.length)).toBe(block);
  return text;
}

test('cells are the shortest digits, a status is its name, and NaN is empty', () => {
  const rows = [0, 0.1, 0, -0, 1, 1e21, 1, NaN, 2, 5e-324, 0, -Infinity];
  expect(textOf(rows)).toBe('0,0.1,ok,-0\n1,1e+21,no-consistent-start,\n2,5e-324,ok,-Infinity\n');
});

test('every number reads back to the same float64', () => {
  const row = fc.tuple(fc.nat(), fc.double(), fc.nat(1), fc.double());
  const property = fc.property(fc.array(row, { minLength: 1 }), (rows) => {
    const lines = textOf(rows.flat()).trimEnd().split('\n');
    expect([...parseRows(columns, lines)]).toEqual(rows.flat());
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
  const lines = textOf(values, [columns[1]]).split('\n');
  expect(values.filter((value, index) => String(value) !== lines[index])).toEqual([]);
});

test('ordinary rows of any layout are written as the block writer does, and others refused', () => {
  const flags = { name: 'doubt', type: 'flags', labels: ['$1', 'b'] };
  const layouts = fc.array(fc.constantFrom(...columns, flags), { minLength: 1, maxLength: 12 });
  const numbers = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const property = fc.property(
    layouts,
    fc.infiniteStream(numbers),
    fc.nat(1),
    (schema, stream, label) => {
      const row = () => schema.map(({ labels }) => (labels ? label : stream.next().value));
      const rows = Float64Array.from([...row(), ...row(), ...row()]);
      const expected = Buffer.from(writeCells(schema, 0, rows)).toString();
      expect(formatOrdinaryRows(schema, rows)).toBe(expected);
    },
  );
  fc.assert(property, { seed: 6, numRuns: 200 });

  for (const second of [
    [1, 2, 1, 3],
    [1, -0, 0, 3],
    [1, 2, 0, NaN],
    [1, Infinity, 0, 3],
  ]) {
    expect(formatOrdinaryRows(columns, Float64Array.of(0, 2, 0, 3, ...second))).toBeUndefined();
  }
});

test('NaN is spelled out in a column that has no empty cells', () => {
  expect(textOf([NaN, Infinity], [columns[1]])).toBe('NaN\nInfinity\n');
});

test('flags are the labels of their bits, and read back', () => {
  const flags = [{ name: 'doubt', type: 'flags', labels: ['a', 'bb', 'c'] }];
  expect(textOf([0, 2, 5, 7], flags)).toBe('\nbb\na c\na bb c\n');
  expect([...parseRows(flags, ['', 'bb', 'a c', 'a bb c'])]).toEqual([0, 2, 5, 7]);
});

test.each([
  ['body.x_L', 'body.x_L'],
  ['=1+1', "'=1+1"],
  ['@a', "'@a"],
  [' -a', "' -a"],
  ['\t=a', '"\'\t\'=a"'],
  ['a;+b', '"a;\'+b"'],
  ['m[1,2] "x"', '"m[1,2] ""x"""'],
])('the text %j is written as %j', (text, cell) => {
  expect(csvText(text)).toBe(cell);
});
