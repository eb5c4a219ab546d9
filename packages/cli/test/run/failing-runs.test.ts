import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { run } from '../../../../test/support/commands.js';
import { DECAY_ON_GRID, integrator } from '../../../../test/support/modules.js';
import { BIN, PAPER, readColumns, workplace } from './couplet.js';

const { couplet, begin, write, path, folder } = workplace();
const PATIENTLY = { timeout: 60_000, interval: 50 };

const timesIn = async (name) =>
  name.endsWith('.csv')
    ? readColumns(path(name)).time
    : (await parquetReadObjects({ file: await asyncBufferFromFile(path(name)) })).map(
        ({ time }) => time,
      );

test.each(['fold.csv', 'fold.parquet'])(
  'a loop that loses its solution at t = 1 says when and where, and keeps %s',
  async (out) => {
    write(
      'fold.yaml',
      `format: 1
time: { stop: 2, step: 0.1 }
systems: { s: { inputs: [u], outputs: { y: u^2 + t / 4 } } }
connections: { s.u: s.y }`,
    );
    const { status, stdout, stderr } = await couplet('run', 'fold.yaml', '--out', out, '--json');
    const summary = JSON.parse(stdout);
    expect([status, summary.status]).toEqual([1, 'failed']);
    expect(summary.failure).toMatchObject({ reason: 'no-convergence', connection: 's.u: s.y' });
    expect(summary.failure.time).toBeCloseTo(1, 3);
    expect(stderr).toMatch(/^error: .*t = [01].*s\.u: s\.y/s);
    const times = await timesIn(out);
    expect([times[0], times.at(-1), times.length]).toEqual([0, summary.time, summary.steps + 1]);
  },
);

test('fixed-point fails beyond a spectral radius of 1, and another solver is suggested', async () => {
  const { status, stderr } = await couplet(
    'run',
    PAPER,
    '--scheme',
    'ifosmondi',
    '--solver',
    'fixed-point',
  );
  expect(status).toBe(1);
  expect(stderr).toMatch(/quasi-newton|newtonls|anderson/);
});

describe.skipIf(process.platform === 'win32')('Ctrl-C', () => {
  test('ends a long run with whole rows and a summary', async () => {
    const { child, ended } = begin('run', PAPER, '--stop', '1e6', '--out', 'long.csv', '--json');
    await vi.waitUntil(() => existsSync(path('long.csv')), PATIENTLY);
    child.kill('SIGINT');
    const { status, stdout } = await ended;
    expect([status, JSON.parse(stdout).status]).toEqual([130, 'interrupted']);
    const columns = readColumns(path('long.csv'));
    expect(columns['plate.x_C'].every(Number.isFinite)).toBe(true);
    expect(columns.time.every((time, row) => Math.abs(time - row / 100) < 1e-9)).toBe(true);
  });

  test.each([
    ['inline', 'hung.parquet'],
    ['processes', 'hung.csv'],
  ])('ends a system that hangs with --workers %s, and keeps %s', async (workers, out) => {
    const mark = path(`${workers}.hangs`);
    const step = `if (start >= 0.5) { writeFileSync(${JSON.stringify(mark)}, ''); for (;;); }`;
    write('box.mjs', integrator({ top: "import { writeFileSync } from 'node:fs';", step }));
    const { child, ended } = begin(
      'run',
      write('hung.yaml', DECAY_ON_GRID),
      '--workers',
      workers,
      '--out',
      out,
    );
    await vi.waitUntil(() => existsSync(mark), PATIENTLY);
    child.kill('SIGINT');
    const { status, stderr } = await ended;
    expect({ status, stderr }).toEqual({ status: 130, stderr: 'error: Interrupted at t = 0.5.\n' });
    expect(await timesIn(out)).toEqual([0, 0.125, 0.25, 0.375, 0.5]);
  });
});

describe.skipIf(process.platform !== 'linux')('a full disk', () => {
  test.each(['full.csv', 'full.parquet'])('is a clear error for %s', async (out) => {
    symlinkSync('/dev/full', path(out));
    const { status, stdout, stderr } = await couplet('run', PAPER, '--out', out, '--json');
    const error = `${out}: Cannot write this file: the disk is full.`;
    expect({ status, stderr }).toEqual({ status: 1, stderr: `error: ${error}\n` });
    expect(JSON.parse(stdout)).toEqual({ status: 'failed', error });
  });

  const runWithRoomFor = (blocks, out) => {
    const args = [process.execPath, BIN, 'run', PAPER, '--stop', '100', '--out', out];
    return run(folder, 'sh', ['-c', `ulimit -f ${blocks}; exec "$@"`, 'sh', ...args]);
  };

  test('half-way leaves whole rows', async () => {
    await expect(runWithRoomFor(400, 'cut.csv')).rejects.toThrow(/cut.csv: Cannot write/);
    expect(readFileSync(path('cut.csv'), 'utf8')).toMatch(/\n$/);
    expect(readColumns(path('cut.csv'))['plate.x_C'].every(Number.isFinite)).toBe(true);
  });

  test.each(['kept.csv', 'kept.parquet'])('at the start leaves an earlier %s', async (out) => {
    write(out, 'precious');
    await expect(runWithRoomFor(0, out)).rejects.toThrow(/Cannot write/);
    expect(readFileSync(path(out), 'utf8')).toBe('precious');
    expect(readdirSync(folder).filter((name) => name.endsWith('.partial'))).toEqual([]);
  });
});
