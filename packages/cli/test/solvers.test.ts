import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, it } from 'vitest';

const ROOT = fileURLToPath(new URL('../../../', import.meta.url));
const MODEL = join(ROOT, 'models/mass-spring-damper.yaml');
/** x_L(0.5) at D_D = 4, from the expected file. */
const POSITION = 0.53636221017;

const folder = mkdtempSync(join(tmpdir(), 'couplet-solvers-'));
afterAll(() => rmSync(folder, { recursive: true }));
cpSync(join(ROOT, 'examples/aitken'), join(folder, 'mine'), { recursive: true });
mkdirSync(join(folder, 'node_modules'));
cpSync(join(folder, 'mine'), join(folder, 'node_modules/their-solver'), { recursive: true });

function couplet(command, ...flags) {
  const args = [join(ROOT, 'packages/cli/bin/couplet.js'), command, MODEL, '--stop=0.5', ...flags];
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd: folder }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}

it.each(['their-solver', './mine', './mine/index.js'])('runs the solver %s', async (solver) => {
  const flags = ['--solver', solver, '--solver-option', 'omega=0.9', '--set', 'D_D=4', '--json'];
  const summary = JSON.parse((await couplet('run', ...flags)).stdout);
  expect(summary.solver).toBe('aitken');
  expect(summary.final['body.x_L']).toBeCloseTo(POSITION, 5);
});

it('sweeps with an outside solver', async () => {
  const flags = ['--solver', 'their-solver', '--vary', 'D_D=4,5', '--out', 'sweep.csv', '--json'];
  const { stdout, stderr } = await couplet('sweep', ...flags);
  expect(JSON.parse(stdout || '{}'), stderr).toMatchObject({ status: 'ok', cases: 2, failed: 0 });
});

it('fails fixed-point at a spectral radius of 1, and suggests another solver', async () => {
  const flags = ['--scheme=ifosmondi', '--tolerance=1e-4', '--solver=fixed-point', '--set=D_D=1'];
  const { status, stderr } = await couplet('run', ...flags);
  expect(status).toBe(1);
  expect(stderr).toMatch(/--solver quasi-newton/);
});

it('shows residuals and reasons with --monitor', async () => {
  const { stderr } = await couplet('run', '--solver=anderson', '--monitor');
  expect(stderr).toMatch(/iteration 1, residual \d[^]*converged/);
});

it('refuses an unknown option with status 2', async () => {
  const { status, stderr } = await couplet('run', '--solver=anderson', '--solver-option=depth=3');
  expect(status).toBe(2);
  expect(stderr).toMatch(/no option "depth".*beta/);
});

it.each([
  ['throws', 'null.x', 1, /Solver bad threw TypeError/],
  ['returns no result', 'true', 2, /Solver bad must return/],
])('ends a run and a sweep alike where an outside solver %s', async (_, body, exit, message) => {
  const source = `export default () => ({ name: "bad", open: () => ({ solve: () => ${body} }) });`;
  writeFileSync(join(folder, 'bad.mjs'), source);
  for (const command of [['run'], ['sweep', '--vary=D_D=1,2']]) {
    const { status, stderr } = await couplet(...command, '--solver=./bad.mjs');
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(status).toBe(exit);
  }
});
