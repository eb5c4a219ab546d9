import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lacks, runs } from '../../../test/support/needs.js';
import { buildFmu } from '../../fmi/test/fmus/build.js';
import { failing, lag, output } from '../../fmi/test/fmus/models.js';
import { readColumns, workplace } from './run/couplet.js';

const { folder, path, couplet } = workplace();

describe.skipIf(lacks('a C compiler', runs('cc', '--version')))('a lone FMU', () => {
  it.each([
    ['crashed', '*(volatile int *)0 = 1', []],
    ['timed-out', 'for (volatile int forever = 1; forever;)', ['--timeout', '3']],
  ])('that has %s ends the run with its last log line', async (reason, statement, flags) => {
    const model = failing(`(void)FAIL(fmu, "last words at %g", when); ${statement}`);
    const fmu = buildFmu(folder, 'box', model, { interfaces: ['ModelExchange'] });
    const { status, stdout } = await couplet(
      'run',
      fmu,
      '--step',
      '0.25',
      '--json',
      '--out',
      'out.csv',
      ...flags,
    );
    const { failure } = JSON.parse(stdout);
    expect(status).toBe(1);
    expect(failure).toMatchObject({ reason, system: 'box', time: 0.5 });
    expect(failure.message).toContain('last words at 0.55');
    expect(readColumns(path('out.csv')).time).toEqual([0, 0.25, 0.5]);
  });

  it('sweeps thousands of cases from one unpacking, and frees all that each case makes', async () => {
    const counting = {
      variables: { ...lag.variables, blocks: output(), folder: output() },
      compute: `${lag.compute}; extern int liveBlocks; blocks = liveBlocks`,
      initialize:
        'for (char *at = fmu->resources; *at; at++) folder = fmod(31 * folder + *at, 1e9)',
    };
    const fmu = buildFmu(folder, 'lag', counting);
    const flags = ['--vary', 'k=0:2:2000', '--stop', '0.01', '--step', '0.005', '--threads', '2'];
    const { status, stderr } = await couplet('sweep', fmu, ...flags, '--out', 'sweep.csv');
    expect(status, stderr).toBe(0);
    const columns = readColumns(path('sweep.csv'));
    expect(readFileSync(path('sweep.csv'), 'utf8').match(/,ok,/g)).toHaveLength(2000);
    expect(columns['lag.x'].at(-1)).toBeCloseTo(Math.exp(-0.02), 12);
    expect(new Set(columns['lag.folder']).size).toBe(1);
    // The instance, and the state that it has saved.
    expect(new Set(columns['lag.blocks'])).toEqual(new Set([2]));
  });
});
