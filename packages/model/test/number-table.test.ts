import { InputError } from '@couplet/core';
import fc from 'fast-check';
import { truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';
import { readNumberGrid } from '../src/input/number-grid.js';
import { readNumberTable } from '../src/input/number-table.js';
import { LIMITS } from '../src/limits.js';

const { write } = scratch();
const expectedNames = ['time', 'größe€'];
const read = (content, options = { expectedNames }) =>
  readNumberTable(write('table.csv', content), options);
const plain = ({ names, columns }) => ({ names, columns: columns.map((column) => [...column]) });

const CLEAN = 'time,größe€\n0,1.5\n0.5,-1234.5\n2,1e-8\n';
const TABLE = {
  names: ['time', 'größe€'],
  columns: [
    [0, 0.5, 2],
    [1.5, -1234.5, 1e-8],
  ],
};
const GERMAN = 'time;größe€\n0;1,5\n0,5;-1234,5\n2;1,00E-08\n';

describe('a file reads like the clean one', () => {
  test.each([
    ['as it is', CLEAN],
    ...['', '""', 'Unnamed: 0'].map((name) => [
      `with an index column named '${name}'`,
      `${name},time,größe€\n0,0,1.5\n1,0.5,-1234.5\n7,2,1e-8\n`,
    ]),
    ['with a byte-order mark', `\uFEFF${CLEAN}`],
    ['in UTF-16', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
    ['in big-endian UTF-16', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le').swap16()],
    ['in UTF-16 without a mark', Buffer.from(CLEAN, 'utf16le')],
    ['in Windows-1252', Buffer.from(CLEAN.replace('€', '\x80'), 'latin1')],
    ['with decomposed accents', CLEAN.normalize('NFD')],
    ['with CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['with CR', CLEAN.replaceAll('\n', '\r')],
    ['without a last line ending', CLEAN.trim()],
    ['with semicolons', CLEAN.replaceAll(',', ';')],
    ['with semicolons and decimal commas', GERMAN],
    ['with tabs and decimal commas', GERMAN.replaceAll(';', '\t')],
    ['with quoted decimal commas', GERMAN.replace(/[^;\n]+/g, '"$&"').replaceAll(';', ',')],
    ['with thousands separators', GERMAN.replace('1234', '1.234')],
    ['with a declared separator', `sep=;\n${GERMAN}`],
    ['with spaces between columns', CLEAN.replaceAll(',', '   ')],
    ['with spaces around quoted cells', CLEAN.replace(/[^,\n]+/g, ' "$&" ')],
    ['with empty rows', `\n${CLEAN.replaceAll('\n', '\n\n,\n')}`],
    ['with empty columns', CLEAN.replace(/.+/g, ',$&,,')],
    ['with a title', `Rig 3, time series; 2 of 4\n\n${CLEAN}`],
    ['with a title that is a number', `2024\n${CLEAN}`],
    ['with a title and facts', `Measured;\nTime;12:00\nRate;100\n${GERMAN}`],
    ['with comments', `# by hand\n# ${CLEAN}# the end\n`],
    ['with the header in capitals', CLEAN.replace('time,größe', 'TIME,Größe')],
    ['with typographic minus signs', CLEAN.replaceAll('-', '\u2212')],
  ])('%s', async (_, content) => {
    const table = await read(content);
    expect(plain(table)).toEqual(TABLE);
    expect(table.warnings).toEqual([]);
  });

  test('whatever its layout and numbers', async () => {
    const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
    const layout = fc.record({
      rows: fc.array(fc.tuple(number, number), { minLength: 1, maxLength: 5 }),
      delimiter: fc.constantFrom(',', ';', '\t'),
      mark: fc.constantFrom('.', ','),
      title: fc.constantFrom('', 'A title\n', 'Run 1, a; b\n'),
      names: fc.constantFrom([], expectedNames),
      ending: fc.constantFrom('\n', '\r\n', '\n\n'),
    });
    const property = fc.asyncProperty(layout, async ({ rows, delimiter, mark, ...style }) => {
      const cell = (value) => value.toExponential().replace('.', mark);
      const quoted = (value) => (mark === delimiter ? `"${cell(value)}"` : cell(value));
      const lines = [expectedNames, ...rows.map((row) => row.map(quoted))];
      const text = style.title + lines.map((cells) => cells.join(delimiter)).join(style.ending);
      expect(plain(await read(text, { expectedNames: style.names }))).toEqual({
        names: expectedNames,
        columns: [0, 1].map((column) => rows.map((row) => row[column])),
      });
    });
    await fc.assert(property, { seed: 7, numRuns: 200 });
  });
});

test('one column may have a title and decimal commas', async () => {
  const table = await read('Dampers\nd_d\n0,64\n\n4\n', { expectedNames: ['D_D'] });
  expect(plain(table)).toEqual({ names: ['D_D'], columns: [[0.64, 4]] });
  expect([table.headerLine, ...table.lines]).toEqual([2, 3, 5]);
});

test('names that differ only in letter case stay apart', async () => {
  expect((await read('k,K\n1,2\n', { expectedNames: ['K', 'k'] })).names).toEqual(['k', 'K']);
  expect((await read('k,K\n1,2\n', { expectedNames: ['K'] })).names).toEqual(['k', 'K']);
});

test('other cells settle what 1,234 means', async () => {
  expect(plain(await read('time;u\n0,5;1,234\n')).columns).toEqual([[0.5], [1.234]]);
});

test('what is only likely gets a warning', async () => {
  const points = await read('time;u\n0;1.250\n');
  expect(plain(points).columns).toEqual([[0], [1.25]]);
  expect(points.warnings).toEqual([expect.stringMatching(/:2: '1.250' is read with a decimal p/)]);

  const remarks = await read('Label,time,Note\nsoft,1,\nhard,2,"two\nlines"\nlast,3,ok\n');
  expect(plain(remarks)).toEqual({ names: ['time'], columns: [[1, 2, 3]] });
  expect([...remarks.lines]).toEqual([2, 3, 5]);
  expect(remarks.warnings.join()).toMatch(/'Label' holds no number.*'Note' holds no number/);
});

test.each([
  ['time;u\n0;1\n1;1,234\n', 3, /column 'u', '1,234' is ambiguous/],
  ['time,u\n0.5,"1,234"\n', 2, /'1,234' is ambiguous/],
  ['time;u\n0,5;1.234\n', 2, /'1.234' is ambiguous/],
  ['time\n1,234\n', 2, /'1,234' is ambiguous/],
  ['time,u\n0,1\n1,1,234\n', 3, /Cell 3 holds '234'.*semicolons/],
  ['time,u\n0,1\n1,\n', 3, /column 'u' is empty/],
  ['time,u\n0,\n1,2\n', 2, /column 'u' is empty/],
  ['time,u\n0,1\n1\n', 3, /column 'u' is empty/],
  ['time\n1\n""\n2\n', 3, /column 'time' is empty/],
  ['time,u\n0,NaN\n2,1.125\n3,2500\n', 2, /'NaN' is not a number/],
  ['Zeit,u\n0,n/a\n2,1.125\n3,2500\n', 2, /'n\/a' is not a number/],
  ['time,u\n#N/A,1\n1,2\n', 2, /'#N\/A' is not a number/],
  ['time,u\n0,1\ns,N\n', 3, /'s' is not a number/],
  ['time,u\nNaN,NaN\n0,1\n', 2, /'NaN' is not a number/],
  ['time,u\nabc,1\n2,1\n', 2, /'abc' is not a number/],
  ['time,u\n1.2.3,4x\n2,1\n', 2, /'1.2.3' is not a number/],
  ...['0,1\n1,2\n2,3\n', '0 1\n1 2\n2 3\n', '0;1,5\n1;2\n', '0\t1\n1\t2\n', '0, 1\n1, 2\n'].map(
    (text) => [text, 1, /header is missing/],
  ),
  ['time\nabc\n1\n', 2, /'abc' is not a number/],
  ['time,u\n0,1e999\n1,2\n', 2, /'1e999' is not a number/],
  ['time,u\n0,0x10\n1,2\n', 2, /'0x10' is not a number/],
  ['time,u,u\n0,1,2\n', 1, /Duplicate column 'u'/],
  [',time\n0.5,1\n', 2, /no name for that column/],
  ['time,u\n0,1\n1,"2\n2,3\n', 3, /quote is not closed/],
  ['0,1\nabc,2\n3,4\n', 1, /header is missing/],
  ['time,u\n', 1, /No row of numbers/],
  ['\n\n', 1, /empty/],
  [Buffer.from([0xef, 0xbb, 0xbf, 0x74, 0x0a, 0xf6]), 2, /marked as UTF-8/],
  [Buffer.from('PK\x03\x04....'), undefined, /workbook/],
  [Buffer.from([1, 0, 0, 2, 0, 0]), undefined, /not text/],
])('%j is refused with its line and cause', async (content, line, cause) => {
  const error = await read(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.problem).toMatch(cause);
  expect(error.place.line).toBe(line);
});

test('a file over the limit is refused', async () => {
  const file = write('huge.csv', '');
  truncateSync(file, LIMITS.csvBytes + 1);
  await expect(readNumberTable(file)).rejects.toThrow(/larger than the limit of 500 MiB/);
});

test('a million rows come as typed columns', async () => {
  const count = 1_000_000;
  const rows = Array.from({ length: count }, (_, row) => `${row},${row / 2}\n`);
  const { columns, lines } = await read(`a,b\n${rows.join('')}`);
  expect(columns[1]).toBeInstanceOf(Float64Array);
  expect(columns[1].reduce((sum, value) => sum + value)).toBe((count * (count - 1)) / 4);
  expect(lines.at(-1)).toBe(count + 1);
});

test('a row of units is left out with a warning, and a first row with a label is not', async () => {
  const { warnings, columns } = await read('time\nms\n1\n2\n');
  expect([...columns[0]]).toEqual([1, 2]);
  expect(warnings).toEqual([expect.stringMatching(/table.csv:2: This row of units is left out/)]);
  expect(plain(await read('Label,time\ns,1\nm,2\n')).columns).toEqual([[1, 2]]);
});

test.each(['s,N', '[s],[1]', '(ms),', 's,1', 'seconds,kg·m/s²'])(
  'the units %s are left out',
  async (units) => {
    expect(plain(await read(CLEAN.replace('\n', `\n${units}\n`)))).toEqual(TABLE);
  },
);

test('a row of units is not taken for the header where no names are expected', async () => {
  const table = await read('charge,voltage\n-,V\n0,3.2\n', {});
  expect(plain(table)).toEqual({ names: ['charge', 'voltage'], columns: [[0], [3.2]] });
});

test('a grid with a y missing is refused, and its next row is not taken for the y', async () => {
  const file = write('grid.csv', ',0,\n0,1,2\n1,3,4\n2,5,6\n');
  await expect(readNumberGrid(file)).rejects.toThrow('ragged');
});
