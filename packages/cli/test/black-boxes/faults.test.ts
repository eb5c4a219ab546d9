import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { DECAY_ON_GRID, integrator, scratchFolders } from '../../../../test/support/modules.js';
import { isAlive, readRows, run, start } from './command.js';

const folderOf = scratchFolders(afterAll);
const PATIENTLY = { timeout: 60_000, interval: 50 };

function failing(action, top = '') {
  const step = `context.log('step from ' + start); if (start >= 0.5) { console.log('last words'); ${action} }`;
  return folderOf({ 'model.yaml': DECAY_ON_GRID, 'box.mjs': integrator({ top, step }) });
}

const HANG = 'for (;;);';
const SLEEP_IN_CHILD = `execFileSync(process.execPath, ['-e', 'console.error("pids " + process.ppid + " " + process.pid + "."); setTimeout(() => {}, 200000)'], { stdio: 'inherit' });`;
const IMPORT = `import { execFileSync } from 'node:child_process';`;

describe('a module that fails half-way', () => {
  it.each([
    [
      'inline',
      'throw new Error("valve stuck")',
      'system-error',
      /valve stuck \(box.mjs, line 10\)/,
    ],
    ['threads', 'throw "valve stuck"', 'system-error', /valve stuck/],
    ['processes', 'null.x', 'system-error', /Cannot read properties of null/],
    ['auto', 'process.exit(0)', 'crashed', /exited with status 0/],
    ['threads', 'process.exit(3)', 'crashed', /exited with status 3/],
    ['auto', 'process.kill(process.pid, "SIGKILL")', 'crashed', /SIGKILL/],
    ['auto', HANG, 'timed-out', /no answer in 2 s/],
    ['processes', HANG, 'timed-out', /no answer in 2 s/],
  ])('%s: %s', async (workers, action, reason, cause) => {
    const timeout = reason === 'timed-out' ? ['--timeout', '2'] : [];
    const { status, stderr, summary, rows } = await run(
      failing(action),
      ...['--workers', workers, ...timeout],
    );
    expect(status).toBe(1);
    expect(summary.failure).toMatchObject({ reason, system: 'box', time: 0.5 });
    expect(summary.failure.message).toMatch(cause);
    expect(summary.failure.message).toMatch(/step from 0.375\s+step from 0.5\s+last words$/);
    expect(stderr).toMatch(/t = 0.5.*box/);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(rows.map((row) => row.time)).toEqual([0, 0.125, 0.25, 0.375, 0.5]);
  });

  it('cannot pass for a success by exiting inline', async () => {
    const { status, stderr } = await run(failing('process.exit(0)'), '--workers', 'inline');
    expect(status).toBe(1);
    expect(stderr).toContain('System box ended the process');
  });

  it('times out on a thread that is blocked outside JavaScript', async () => {
    const block = `execFileSync(process.execPath, ['-e', 'const parent = process.ppid; setInterval(() => process.ppid === parent || process.exit(), 50)'], { stdio: 'ignore' });`;
    const flags = ['--workers', 'threads', '--timeout', '2'];
    const { status, summary } = await run(failing(block, IMPORT), ...flags);
    expect([status, summary.failure.reason]).toEqual([1, 'timed-out']);
  });
});

describe('a module that fails as it starts', () => {
  it.each([
    ['throw new Error("no licence")', /box.*t = 0.*no licence/],
    ['await new Promise(() => {})', /box.*t = 0.*timed out/],
  ])('%s', async (factory, message) => {
    const folder = folderOf({ 'model.yaml': DECAY_ON_GRID, 'box.mjs': integrator({ factory }) });
    const { status, stderr } = await run(folder, '--timeout', '1');
    expect(status).toBe(1);
    expect(stderr).toMatch(message);
  });
});

describe.skipIf(process.platform === 'win32')('a signal while a system hangs', () => {
  it.each(['SIGINT', 'SIGTERM', 'SIGKILL'])('%s leaves nothing behind', async (signal) => {
    const folder = failing(SLEEP_IN_CHILD, IMPORT);
    const args = ['run', 'model.yaml', '--out', 'out.csv', '--timeout', '0'];
    const { child, output, ended } = start(folder, args);
    await expect.poll(() => output.stderr, PATIENTLY).toMatch(/pids \d+ \d+\./);
    const pids = /pids (\d+) (\d+)/.exec(output.stderr).slice(1).map(Number);
    expect(pids.map(isAlive)).toEqual([true, true]);
    expect(pids).not.toContain(child.pid);

    child.kill(signal);
    expect((await ended).status).not.toBe(0);
    await expect.poll(() => pids.filter(isAlive), PATIENTLY).toEqual([]);
    expect(readdirSync(join(folder, 'tmp'))).toEqual([]);
    expect(readRows(folder).rows.at(-1).time).toBe(0.5);
  });

  it.each(['inline', 'threads'])('SIGINT ends a run with --workers %s', async (workers) => {
    const args = ['run', 'model.yaml', '--json', '--workers', workers, '--timeout', '0'];
    const { child, output, ended } = start(failing(HANG), args);
    await expect.poll(() => output.stderr, PATIENTLY).toContain('last words');
    child.kill('SIGINT');
    expect(JSON.parse((await ended).stdout)).toMatchObject({ status: 'interrupted', time: 0.5 });
  });
});
