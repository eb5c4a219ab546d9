import { expect, test } from 'vitest';
import { lacks, runs } from '../../../../test/support/needs.js';
import { readColumns, workplace } from './couplet.js';

const { couplet, write, path } = workplace();
const inUtf16 = (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');

write(
  'model.yaml',
  inUtf16(`format: 1
time: { stop: 2, step: .5 }
parameters: { __proto__: "0.5", größe: 1 }
systems:
  __proto__: { table: table.csv }
  constructor:
    inputs: [double]
    states: { toString: __proto__ }
    derivatives: { toString: größe * double }
connections: { constructor.double: __proto__.höhe }
`),
);
write('table.csv', Buffer.from('Prüfstand 3;\r\nZeit;Höhe\r\n0;0,5\r\n;\r\n2;2,5\r\n', 'latin1'));
write('cases.csv', inUtf16('Cases\nGröße\t__PROTO__\n 1,5 \t"1"\n\n2\t0,25\n'));

// The table's integral is 3.
test('a run reads files from Windows, with names that mean something in code', async () => {
  const { stdout, stderr } = await couplet('run', 'model.yaml', '--set', '__proto__=4', '--json');
  expect(stderr).toBe('');
  expect(JSON.parse(stdout).final).toEqual({
    time: 2,
    'constructor.toString': expect.closeTo(7, 9),
    '__proto__.höhe': expect.closeTo(2.5, 9),
  });
});

const backends = [
  'js',
  'wasm',
  ...(lacks('a C compiler', runs('cc', '--version')) ? [] : ['native']),
];

test.each(backends)('so does a sweep on %s', async (backend) => {
  const flags = ['--cases', 'cases.csv', '--backend', backend, '--out', `${backend}.csv`];
  expect(await couplet('sweep', 'model.yaml', ...flags)).toMatchObject({ status: 0, stderr: '' });
  const columns = readColumns(path(`${backend}.csv`));
  expect(columns['größe']).toEqual([1.5, 2]);
  expect(columns['constructor.toString']).toEqual([
    expect.closeTo(5.5, 9),
    expect.closeTo(6.25, 9),
  ]);
});
