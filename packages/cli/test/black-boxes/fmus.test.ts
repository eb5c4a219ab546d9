import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { integrator, scratchFolders } from '../../../../test/support/modules.js';
import { lacks, runs } from '../../../../test/support/needs.js';
import { buildFmu, buildLeanFmu } from '../../../fmi/test/fmus/build.js';
import { failing, lag, paperModel } from '../../../fmi/test/fmus/models.js';
import { isAlive, readRows, run, start } from './command.js';

const folderOf = scratchFolders(afterAll);
const built = folderOf({});
const PATIENTLY = { timeout: 60_000, interval: 50 };
const leftIn = (folder) => readdirSync(join(folder, 'tmp'));

function modelFolder(model, files = {}) {
  const folder = folderOf(files);
  writeFileSync(join(folder, 'model.yaml'), JSON.stringify({ format: 1, ...model }));
  return folder;
}

function failingModel(name, statement, before = '') {
  const { variables, compute } = failing(statement);
  const fmu = buildFmu(built, name, { variables, compute: before + compute });
  return modelFolder({
    time: { stop: 1, step: 0.125 },
    parameters: { when: 0.55 },
    systems: { box: { fmu, set: { when: 'when' } } },
  });
}

const say = (words) =>
  `extern int getpid(void); printf("${words} %d.\\n", getpid()); fflush(stdout)`;
const CRASH = `${say('about to crash')}; *(volatile int *)0 = 1`;
const HANG = `${say('hanging')}; for (volatile int forever = 1; forever;)`;

describe.skipIf(lacks('a C compiler', runs('cc', '--version')))('FMUs on workers', () => {
  it('mix with the other kinds, with the same bytes in every mode', async () => {
    // x' = u − x in the FMU, y' = x in the module, and u = force − y: y'' + y' + y = force.
    const model = {
      time: { stop: 2, step: 0.02 },
      systems: {
        force: { table: 'force.csv', interpolation: 'hold' },
        lag: { fmu: buildFmu(built, 'lag', lag) },
        sum: { module: 'box.mjs' },
        error: { inputs: ['f', 'y'], outputs: { u: 'f - y' } },
      },
      connections: {
        'error.f': 'force.f',
        'error.y': 'sum.y',
        'lag.u': 'error.u',
        'sum.u': 'lag.x',
      },
    };
    const files = { 'box.mjs': integrator(), 'force.csv': 'time,f\n0,1\n0.55,2\n2,2\n' };
    const w = Math.sqrt(3) / 2;
    const free = (t) => (Math.exp(-t / 2) * Math.sin(w * t)) / w;
    const forced = (t) => 1 - Math.exp(-t / 2) * Math.cos(w * t) - free(t) / 2;

    const inline = await run(modelFolder(model, files), '--workers', 'inline');
    expect(inline.summary.final['sum.x']).toBeCloseTo(1 + free(2) + forced(2 - 0.55), 4);
    for (const workers of ['threads', 'processes', 'auto']) {
      expect((await run(modelFolder(model, files), '--workers', workers)).csv).toBe(inline.csv);
    }
  });

  it('get a process for each instance if they run once per process', async () => {
    const model = { ...lag, initialize: say('process') };
    const fmu = buildFmu(built, 'once', model, { traits: { isOncePerProcess: true } });
    const rates = [1, 2, 3, 4, 5];
    const systems = Object.fromEntries(rates.map((k) => [`lag${k}`, { fmu, set: { k } }]));
    const { summary, stderr } = await run(modelFolder({ time: { stop: 1, step: 0.1 }, systems }));
    expect(new Set(stderr.match(/process \d+/g)).size).toBe(rates.length);
    for (const k of rates) expect(summary.final[`lag${k}.x`]).toBeCloseTo(Math.exp(-k), 5);
  });

  it.each([
    ['crashed', 'auto', CRASH, /SIGSEGV[^]*about to crash/],
    ['timed-out', 'auto', HANG, /timed out[^]*hanging/],
  ])('end the run as %s with --workers %s', async (reason, workers, statement, message) => {
    const folder = failingModel(reason, statement);
    const { status, summary, rows } = await run(folder, '--workers', workers, '--timeout', '2');
    expect(status).toBe(1);
    expect(summary.failure).toMatchObject({ reason, system: 'box', time: 0.5 });
    expect(summary.failure.message).toMatch(message);
    expect(rows.at(-1).time).toBe(0.5);
    expect(leftIn(folder)).toEqual([]);
  });

  it.each([
    ['SIGINT', 'run'],
    ['SIGTERM', 'run'],
    ['SIGKILL', 'run'],
    ['SIGINT', 'sweep', '--vary', 'when=0.3,0.4', '--out', 'out.csv'],
  ])('leave nothing behind after %s to a %s that hangs', async (signal, command, ...flags) => {
    const folder = failingModel('hang', HANG);
    const args = [command, 'model.yaml', '--timeout', '0', ...flags];
    const { child, output, ended } = start(folder, args);
    await expect.poll(() => output.stderr, PATIENTLY).toMatch(/hanging \d+\./);
    const pid = Number(/hanging (\d+)/.exec(output.stderr)[1]);
    expect(leftIn(folder)).not.toEqual([]);
    child.kill(signal);
    await ended;
    expect(leftIn(folder)).toEqual([]);
    await expect.poll(() => isAlive(pid), PATIENTLY).toBe(false);
  });

  it.each([
    ['crashed', CRASH, ''],
    ['timed-out', HANG, ''],
    // Status 4 is Fatal, which leaves the whole library corrupt.
    ['system-error', 'corrupt = 1; return 4', 'static int corrupt; if (corrupt) return 4;'],
  ])('cost a sweep only the case whose status is %s', async (reason, statement, before) => {
    const folder = failingModel(reason, statement, before);
    const args = [
      'sweep',
      'model.yaml',
      '--vary',
      'when=2,0.5,3',
      '--threads',
      '1',
      '--timeout',
      '2',
    ];
    const { status } = await start(folder, [...args, '--out', 'out.csv']).ended;
    expect(status).toBe(1);
    expect(readRows(folder).csv).toMatch(new RegExp(`0,2,ok,1,\\s+1,0.5,${reason},.*\\s+2,3,ok,1`));
    expect(leftIn(folder)).toEqual([]);
  });

  it.each([true, false])(
    'give a sweep the same bytes in its own processes (own rollback: %s)',
    async (savesState) => {
      const halves = ['body', 'plate'].map((half) => buildLeanFmu(built, half, { savesState }));
      const sweep = async (...flags) => {
        const folder = modelFolder(paperModel(...halves));
        const args = [
          'sweep',
          'model.yaml',
          '--vary',
          'D_D=0.01:4:7',
          '--stop',
          '1',
          '--out',
          'out.csv',
        ];
        expect((await start(folder, [...args, ...flags]).ended).status).toBe(0);
        return readRows(folder).csv;
      };
      expect(await sweep('--threads', '2')).toBe(
        await sweep('--threads', '1', '--workers', 'processes'),
      );
    },
  );

  it("show an FMU's warning once in a sweep, whatever its count in each case", async () => {
    const folder = failingModel('warning', 'LOG(fmu, WARNING, "past %g", when)');
    const args = ['sweep', 'model.yaml', '--vary', 'when=0.2,0.5,0.8', '--threads', '1', '--json'];
    const { stdout } = await start(folder, [...args, '--out', 'out.csv']).ended;
    expect(JSON.parse(stdout).warnings).toEqual([
      expect.stringMatching(/^box: The FMU warned \d+ times: past 0.2/),
    ]);
  });

  it('let a slow case of a sweep finish, if no call of it takes too long', async () => {
    const folder = failingModel(
      'slow',
      'extern int usleep(unsigned); static int once; if (t > once * 0.125 + 0.5) { once++; usleep(900000); }',
    );
    const args = [
      'sweep',
      'model.yaml',
      '--vary',
      'when=0.5,2',
      '--threads',
      '1',
      '--timeout',
      '2.5',
    ];
    expect((await start(folder, [...args, '--out', 'out.csv']).ended).status).toBe(0);
  });
});
