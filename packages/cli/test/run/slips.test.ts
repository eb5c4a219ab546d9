import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readColumns, workplace } from './couplet.js';

const { couplet, path, write } = workplace();
write(
  'root.yaml',
  `format: 1
time: { stop: 1, step: 0.5 }
parameters: { k: 1, größe: 1 }
systems:
  s: { outputs: { y: größe * sqrt(k) } }
`,
);

test('a mistyped flag does not show the password in it', async () => {
  const flag = '--queu=redis://ann:se@cret@127.0.0.1:1';
  const { status, stdout, stderr } = await couplet('sweep', 'root.yaml', flag, '--json');
  expect(status).toBe(2);
  for (const text of [stdout, stderr]) expect(text).toContain("'--queu=redis://127.0.0.1:1'");
  expect(stdout + stderr).not.toContain('cret');
});

test('a second cases file does not replace the first in silence', async () => {
  write('one.csv', 'k\n1\n');
  const flags = ['--cases', 'one.csv', '--cases', 'one.csv'];
  const { status, stderr } = await couplet('sweep', 'root.yaml', ...flags);
  expect(status).toBe(2);
  expect(stderr).toContain('one cases file');
});

test('check fails where a run fails at its start', async () => {
  const { status, stdout } = await couplet('check', 'root.yaml', '--set', 'k=-1', '--json');
  expect(status).toBe(1);
  expect(JSON.parse(stdout).problem).toContain('s.y is not finite');
});

test('a sweep names the system that starts in no case', async () => {
  write('broken.mjs', "export default () => { throw new Error('no licence'); };");
  write(
    'broken.yaml',
    'format: 1\ntime: { stop: 1, step: 1 }\nparameters: { k: 1 }\nsystems: { pump: { module: broken.mjs } }',
  );
  const { status, stderr } = await couplet('sweep', 'broken.yaml', '--vary', 'k=2');
  expect(status).toBe(1);
  expect(stderr).toContain("System 'pump' could not start: no licence");
  expect(stderr).not.toContain('COUPLET_DEBUG');
});

test('a result file, with its failed cases, serves as a cases file', async () => {
  const sweep = (...flags) => couplet('sweep', 'root.yaml', '--metric', 'top=max(s.y)', ...flags);
  await sweep('--vary', 'k=-1,4,-2', '--out', 'first.csv');
  await sweep('--cases', 'first.csv', '--out', 'second.csv');
  expect(readColumns(path('second.csv')).k).toEqual([-1, 4, -2]);
  expect(readFileSync(path('second.csv'), 'utf8')).toBe(readFileSync(path('first.csv'), 'utf8'));

  write('long.csv', 'case,k,status,time,s.y\n0,4,ok,0,2\n0,4,ok,1,2\n');
  const { status, stderr } = await sweep('--cases', 'long.csv');
  expect(status).toBe(2);
  expect(stderr).toContain('trajectories');

  write('clash.csv', 'case,k,status,s.y,größe\n0,4,ok,2,2\n');
  expect((await sweep('--cases', 'clash.csv')).stderr).toContain('a metric or a parameter');
});

test('spaces in a header do not turn two columns into one with decimal commas', async () => {
  write('units.csv', 'k [N/m],größe [m]\n1,5\n2,25\n');
  const { status, stderr } = await couplet('sweep', 'root.yaml', '--cases', 'units.csv');
  expect(status).toBe(2);
  expect(stderr).toContain("Unknown parameter 'k [N/m]'");
});

test('a header in capitals may spell ß as SS', async () => {
  write('capitals.csv', 'K,GRÖSSE\n4,3\n');
  await couplet('sweep', 'root.yaml', '--cases', 'capitals.csv', '--out', 'capitals-out.csv');
  expect(readColumns(path('capitals-out.csv'))).toMatchObject({ größe: [3], 's.y': [6] });
});

test.each([
  ['ends the process', 'process.exit(0);'],
  ['never loads', 'await new Promise(() => {});'],
])('a solver that %s does not pass for a finished run', async (_, source) => {
  write('gone.mjs', source);
  const { status, stdout } = await couplet('run', 'root.yaml', '--solver', './gone.mjs', '--json');
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    status: 'failed',
    error: expect.stringContaining('ended early'),
  });
});

test('a report that cannot be written after the run is a failure, not bad input', async () => {
  write(
    'blocker.mjs',
    `import { mkdirSync } from 'node:fs';
    export default () => {
      mkdirSync('late.html');
      return { inputs: [], outputs: [], evaluate() {}, step() {}, accept() {}, rollback() {} };
    };`,
  );
  write(
    'blocker.yaml',
    'format: 1\ntime: { stop: 1, step: 1 }\nsystems: { b: { module: blocker.mjs } }',
  );
  const { status, stderr } = await couplet('run', 'blocker.yaml', '--report', 'late.html');
  expect(status).toBe(1);
  expect(stderr).toContain('late.html: Cannot write this file');
});
