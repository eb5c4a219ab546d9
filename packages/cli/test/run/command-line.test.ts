import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, run } from '../../../../test/support/commands.js';
import { lacks, runs } from '../../../../test/support/needs.js';
import { progressLine } from '../../src/progress.js';
import { BIN, PAPER, sharedModel, workplace } from './couplet.js';

const { couplet, begin, write, path, folder } = workplace();
const HEAD = 'format: 1\ntime: { stop: 1, step: 0.1 }\n';

test('--version gives the version of the package', async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'packages/cli/package.json'), 'utf8'));
  expect(await couplet('--version')).toMatchObject({ status: 0, stdout: `${version}\n` });
});

test.each(['run', 'check', 'sweep', 'worker'])(
  'the help of %s has an example, and the manual has its flags',
  async (command) => {
    const { status, stdout } = await couplet(command, '--help');
    expect(status).toBe(0);
    expect(stdout).toMatch(new RegExp(`Examples?:\\s+couplet ${command} `));
    const manual = readFileSync(join(ROOT, 'docs/command-line.md'), 'utf8');
    const flags = stdout.match(/(?<=^ {2})--[a-z-]+/gm);
    expect(flags.filter((flag) => !manual.includes(`\`${flag}`))).toEqual([]);
  },
);

describe('without --out', () => {
  const empty = workplace();

  test('the final values are printed and no file is written', async () => {
    const { status, stdout, stderr } = await empty.couplet('run', PAPER);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout).toMatch(/^Reached t = 10 .* 1,000 steps/);
    expect(stdout).toMatch(/body\.x_L +9\.5036/);
    expect(readdirSync(empty.folder, { recursive: true })).toEqual(['tmp']);
  });
});

test('flags reach the run, and --json stands alone beside --monitor and --report', async () => {
  const flags =
    '--stop 0.2 --step 0.1 --set D_D=4 --set M_L=2 --scheme ifosmondi --solver anderson ' +
    '--solver-option m=4 --atol 1e-7 --rtol 1e-5 --integrator tsit5 --workers inline ' +
    '--out flags.csv --report flags.html --monitor --json';
  const { status, stdout, stderr } = await couplet('run', PAPER, ...flags.split(' '));
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    status: 'ok',
    steps: 2,
    rejected: 0,
    solver: 'anderson',
  });
  expect(stderr).toMatch(/t = 0.1 to 0.2: iteration 1, residual \d/);
  expect(stderr).toMatch(/t = 0.1 to 0.2: converged after \d+ iteration/);
  expect(readFileSync(path('flags.html'), 'utf8')).toMatch(/^<!doctype html>/);
  expect(JSON.parse(readFileSync(path('flags.csv.meta.json'), 'utf8')).settings).toEqual({
    time: { start: 0, stop: 0.2, step: 0.1 },
    parameters: { M_L: 2, K_SD: 1, D_SD: 1, D_D: 4 },
    scheme: 'ifosmondi',
    solver: 'anderson',
    solverOptions: { m: 4 },
    kernels: 'float64',
    tolerance: { absolute: 1e-7, relative: 1e-5 },
    integrator: 'tsit5',
  });
});

test('what a solver prints stays out of the JSON', async () => {
  const solvers = new URL('../../../solvers/dist/index.js', import.meta.url);
  write(
    'talkative.mjs',
    `import { createSolver } from '${solvers}';
export default () => (console.log('hello'), setInterval(() => {}, 1000), createSolver('newtonls'));`,
  );
  const { stdout, stderr } = await couplet(
    'run',
    PAPER,
    '--stop',
    '0.1',
    '--solver',
    './talkative.mjs',
    '--json',
  );
  expect(JSON.parse(stdout).status).toBe('ok');
  expect(stderr).toBe('hello\n');
});

describe('check', () => {
  test('gives the loop and its spectral radius, which is the root of D_SD / D_D', async () => {
    const { status, stdout } = await couplet('check', PAPER, '--set', 'D_D=0.25', '--json');
    const { systems, loops, spectralRadius } = JSON.parse(stdout);
    expect(status).toBe(0);
    expect(spectralRadius).toBeCloseTo(2, 4);
    expect(loops.map((loop) => loop.sort())).toEqual([
      ['body.v_C: plate.v_C', 'plate.f_C: body.f_C'],
    ]);
    expect(systems[1]).toMatchObject({ name: 'plate', inputs: ['f_C'], road: 'dopri5' });
    expect((await couplet('check', PAPER)).stdout).toContain(
      'Spectral radius at the start: 1.25\n',
    );
  });

  test('finds no loop where a state breaks it', async () => {
    const { stdout } = await couplet('check', sharedModel('quarter-car.yaml'));
    expect(stdout).toContain('No algebraic loop.\nSpectral radius at the start: 0\n');
  });

  test.each(['u^2 + 1', 'u + 1'])('fails on the loop u = %s', async (formula) => {
    const loop = `systems: { s: { inputs: [u], outputs: { y: ${formula} } } }\nconnections: { s.u: s.y }`;
    const { status, stderr } = await couplet('check', write('loop.yaml', HEAD + loop));
    expect(status).toBe(1);
    expect(stderr).toMatch(/no consistent/i);
  });
});

describe('bad input gets status 2 and no stack trace', () => {
  test.each([
    [[], /Usage: couplet/],
    [['rnu', PAPER], /Did you mean run/],
    [['run'], /missing required argument/],
    [['run', 'gone.yaml'], /gone.yaml: .*no such file/],
    [['run', '.'], /it is a folder/],
    [['run', PAPER, '--tolerence', '1'], /Did you mean --tolerance/],
    [['run', PAPER, '--step', '0'], /--step.*above 0/],
    [['run', PAPER, '--set', 'D_D'], /NAME=VALUE/],
    [['run', PAPER, '--set', 'D_D=1,234'], /Expected a number/],
    [['run', PAPER, '--set', '__proto__=1'], /Unknown parameter '__proto__'/],
    [['run', PAPER, '--scheme', 'jakobi'], /Did you mean 'jacobi'/],
    [['run', PAPER, '--solver', 'andersen'], /Did you mean anderson/],
    [['run', PAPER, '--out', 'result.xlsx'], /\.csv or \.parquet/],
    [['run', PAPER, '--out', `${PAPER}/result.csv`], /not a folder/],
  ])('%j', async (args, cause) => {
    const { status, stdout, stderr } = await couplet(...args);
    expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
    expect(stderr).toMatch(cause);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  test('with the place, as JSON too', async () => {
    write('typo.yaml', readFileSync(PAPER, 'utf8').replace('/ M_L', '/ M_l'));
    const { status, stdout, stderr } = await couplet('run', 'typo.yaml', '--json');
    expect(status).toBe(2);
    expect(stderr).toMatch(/^error: typo.yaml:13:40: Unknown name 'M_l'.*Did you mean 'M_L'\?\n$/);
    expect(JSON.parse(stdout)).toMatchObject({ status: 'bad-input', file: 'typo.yaml', line: 13 });
    const usage = await couplet('run', PAPER, '--nothing', '--json');
    expect(JSON.parse(usage.stdout)).toEqual({
      status: 'bad-input',
      error: "unknown option '--nothing'",
    });
  });
});

test.each([['run'], ['check'], ['run', '--json'], ['run', '--set', 'a\x1b[2J=1']])(
  '%s %s passes on no control character',
  async (command, ...flags) => {
    const model = write(
      'escape.yaml',
      `${HEAD}systems: { "a\\e[2J\\x9b\\r": { outputs: { y: t } } }`,
    );
    const { stdout, stderr } = await couplet(command, model, ...flags);
    expect(stdout + stderr).toContain('a\\u001b[2J');
    expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
  },
);

test('a closed pipe is passed over in silence', async () => {
  const { child, ended } = begin('run', PAPER, '--stop', '1');
  child.stdout.destroy();
  expect(await ended).toMatchObject({ status: 0, stderr: '' });
});

describe('progress', () => {
  test('has a time estimate once the rate is known', () => {
    expect(progressLine(0.25, 200, '5 cases')).toBe(
      '[#####---------------] 25%, 5 cases, about 3 min 20 s left',
    );
    expect(progressLine(0, NaN)).toBe('[--------------------] 0%');
  });

  const hasTerminal = process.platform === 'linux' && runs('script', '--version');
  test.skipIf(lacks('script', hasTerminal))('shows on a terminal only', async () => {
    const pause = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100)';
    write(
      'slow.mjs',
      `export default () => ({ inputs: [], outputs: [], states: [], givesSlopes: true,
        evaluate() {}, step() {}, readStates() {}, rollback() {}, accept() { ${pause} } });`,
    );
    write('slow.yaml', `${HEAD}systems: { s: { module: slow.mjs } }`);
    const command = `TERM=xterm '${process.execPath}' '${BIN}' run slow.yaml --workers inline`;
    const screen = await run(folder, 'script', ['-qec', command, '/dev/null']);
    expect(screen).toMatch(/\] \d+%, about \d+ s left/);
    expect((await couplet('run', 'slow.yaml', '--workers', 'inline')).stderr).toBe('');
  });
});
