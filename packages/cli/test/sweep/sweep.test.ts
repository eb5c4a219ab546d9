import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { scratch } from '../../../../test/support/scratch.js';
import { couplet, COUPLET, LORENZ, PAPER, sameBytes } from './command.js';

const { folder, path, write } = scratch();
const rowsOf = (file) =>
  readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));

test('a cases file and a grid give their rows in order, and a report', async () => {
  const cases = write('cases.csv', '\ufeffBeta;sigma\r\n2,5;10\r\n3;9,5\r\n');
  const { status, stdout } = await couplet([
    ...['sweep', LORENZ, '--cases', cases, '--vary', 'rho=1:100:3:log', '--json'],
    ...['--metric', 'top = max(lorenz.z)', '--out', path('a.csv'), '--report', path('a.html')],
  ]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ status: 'ok', cases: 6, failed: 0, threads: 1 });
  const [header, ...rows] = rowsOf(path('a.csv'));
  expect(header.join()).toBe('case,beta,sigma,rho,status,lorenz.x,lorenz.y,lorenz.z,top,doubt');
  expect(rows.map((row) => row.slice(0, 5).join(' '))).toEqual([
    ...['0 2.5 10 1 ok', '1 2.5 10 10 ok', '2 2.5 10 100 ok'],
    ...['3 3 9.5 1 ok', '4 3 9.5 10 ok', '5 3 9.5 100 ok'],
  ]);
  const [, data] = /id="data"[^>]*>([^<]*)/.exec(readFileSync(path('a.html'), 'utf8'));
  expect(gunzipSync(Buffer.from(data, 'base64')).toString()).toContain('lorenz.z');
  expect(existsSync(path('a.csv.partial'))).toBe(false);
});

test('two threads write the bytes that one does', async () => {
  const sample = ['--sample', 'D_D=0.01:4:log', '--sample', 'M_L=1:2', '--samples', '12000'];
  for (const threads of [1, 2]) {
    const where = ['--threads', `${threads}`, '--out', path(`${threads}.csv`), '--json'];
    const { stdout } = await couplet(['sweep', PAPER, ...sample, '--backend', 'wasm', ...where]);
    expect(JSON.parse(stdout)).toMatchObject({ status: 'ok', backend: 'wasm', threads });
  }
  expect(sameBytes(path('1.csv'), path('2.csv'))).toBe(true);
});

test('a failed case has empty cells, and comes with a command that shows why', async () => {
  const model = write("it's $here/model.yaml", readFileSync(PAPER));
  const flags = ['--vary', 'D_D=1,0,2', '--set', 'M_L=2', '--stop', '1', '--out', path('b.csv')];
  const { status, stderr } = await couplet(['sweep', model, ...flags]);
  expect(status).toBe(1);
  expect(rowsOf(path('b.csv')).map((row) => row[2])).toEqual([
    'status',
    'ok',
    'no-consistent-start',
    'ok',
  ]);
  expect(new Set(rowsOf(path('b.csv'))[2].slice(3))).toEqual(new Set(['']));
  expect(stderr).toContain('1 of 3 cases failed: 1 no-consistent-start.');
  expect(stderr).toContain('case 1 (D_D=0): no-consistent-start at t = 0');

  const [, rest] = /^ {2}couplet (run .*)$/m.exec(stderr);
  expect(rest).toContain('--set M_L=2 --set D_D=0 --stop 1');
  const rerun = () => execSync(`"${process.execPath}" "${COUPLET}" ${rest}`, { stdio: 'pipe' });
  expect(rerun).toThrow('No consistent inputs');
});

test('without a result file, the first rows are shown', async () => {
  const { stdout } = await couplet(['sweep', LORENZ, '--vary', 'rho=1:25:25']);
  expect(stdout).toMatch(/^ {2}9 +10 +ok /m);
  expect(stdout).toContain('and 15 more rows');
});

test.each([
  ['', 'Nothing is varied'],
  ['--vary rh=1,2', "Did you mean 'rho'?"],
  ['--vary rho=1:2', 'Expected NAME=FROM:TO:COUNT'],
  ['--vary rho=1,,2', 'Expected a number'],
  ['--vary rho=1,2 --set rho=3', 'both set and varied'],
  ['--sample rho=1:2', '--sample needs --samples'],
  ['--cases typo.csv', "typo.csv:1: Unknown parameter 'rh0' in the header"],
  ['--cases earlier.csv', 'it is an input'],
  ['--vary rho=1,2 --metric p=max(lorenz.w)', "Unknown state or output 'lorenz.w'"],
  ['--vary rho=1,2 --metric rho=max(lorenz.x)', "two columns named 'rho'"],
  ['--vary rho=1,2 --threads 0', 'whole number from 1'],
  ['--vary rho=1,2 --solver newtnls', 'Did you mean newtonls?'],
  ['--vary rho=1,2 --output-step 1e-8', 'Take a larger step'],
])('%j is bad input, and leaves an earlier result', async (flags, message) => {
  write('typo.csv', 'rh0\n1\n');
  write('earlier.csv', 'rho\n1\n');
  const args = ['sweep', LORENZ, '--out', 'earlier.csv', ...flags.split(' ').filter(Boolean)];
  const { status, stderr } = await couplet(args, { cwd: folder });
  expect(stderr).toContain(message);
  expect(status).toBe(2);
  expect(readFileSync(path('earlier.csv'), 'utf8')).toBe('rho\n1\n');
  expect(existsSync(path('earlier.csv.partial'))).toBe(false);
});
