import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { ROOT, run, scratchFolder } from '../support/commands.js';

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

/** A user's project outside the checkout, into which the enclosing suite installs packages. */
export function projectWith(packages) {
  const folder = scratchFolder();
  beforeAll(async () => {
    writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
    await run(folder, 'npm', ['install', '--no-audit', '--no-fund', ...packages()]);
  });
  return folder;
}

function lastRow(path) {
  const [names, ...rows] = readFileSync(path, 'utf8').trim().split(/\r?\n/);
  const cells = rows.at(-1).split(',');
  return Object.fromEntries(names.split(',').map((name, index) => [name, Number(cells[index])]));
}

/** Checks that a result file ends on the position of the paper's body for D_D = 4. */
function expectPaperResult(path) {
  const expected = lastRow(join(ROOT, 'models/mass-spring-damper.D_D=4.expected.csv'));
  expect(lastRow(path)['body.x_L'] / expected['body.x_L']).toBeCloseTo(1, 4);
}

/** The tests that an installed `couplet` must pass. */
export function itHasAWorkingCommand(folder) {
  const couplet = async (...args) => {
    const program = join(folder, 'node_modules/.bin/couplet');
    return JSON.parse(await run(folder, program, [...args, '--json']));
  };
  beforeAll(() => cpSync(join(ROOT, 'models/mass-spring-damper.yaml'), join(folder, 'm.yaml')));

  it.each(['threads', 'processes'])('runs a model on %s', async (workers) => {
    const out = `${workers}.csv`;
    const summary = await couplet(
      'run',
      'm.yaml',
      '--set',
      'D_D=4',
      '--workers',
      workers,
      '--out',
      out,
    );
    expect(summary).toMatchObject({ status: 'ok', workers });
    expectPaperResult(join(folder, out));
  });

  it('sweeps on the SIMD kernel and two threads', async () => {
    const where = ['--backend', 'wasm', '--threads', '2', '--out', 'sweep.csv'];
    const summary = await couplet('sweep', 'm.yaml', '--vary', 'D_D=0.01:4:8192', ...where);
    expect(summary).toMatchObject({ cases: 8192, failed: 0, backend: 'wasm', threads: 2 });
    expectPaperResult(join(folder, 'sweep.csv'));
    const { versions } = readJson(folder, 'sweep.csv.meta.json');
    const packages = ['backends', 'kernel', 'model', 'results'].map((name) => `@couplet/${name}`);
    expect(Object.keys(versions)).toEqual(expect.arrayContaining(packages));
  });

  it('writes Parquet and a report', async () => {
    await couplet('run', 'm.yaml', '--out', 'run.parquet', '--report', 'run.html');
    expect(readFileSync(join(folder, 'run.parquet'), 'latin1')).toMatch(/^PAR1/);
    expect(readFileSync(join(folder, 'run.html'), 'utf8')).toContain('uPlot');
  });
}
