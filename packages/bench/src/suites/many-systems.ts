import { mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { best, interleave, runCouplet, type ProcessRun } from '../peers/index.js';
import type { Suite } from '../suite.js';
import { chainModel } from '../sweeps/chain-model.js';

/** What compiling costs for many equal systems, which the file does not say are equal. */
export const manySystems: Suite = {
  name: 'many-systems',
  description: 'A sweep of two cases and ten steps of 1,000 equal systems, against one of 100',
  async run({ quick, scratch }) {
    const [few, many] = quick ? [30, 300] : [100, 1000];
    const measurements = [few, many].map((masses) => async () => {
      // An empty cache, so that every repeat compiles.
      const folder = await mkdtemp(join(scratch, 'cache-'));
      const model = join(folder, 'chain.json');
      await writeFile(model, JSON.stringify(chainModel(masses)));
      const flags = ['--vary', 'k=0.5,2', '--stop', '0.5', '--out', join(folder, 'chain.csv')];
      return runCouplet(['sweep', model, '--json', ...flags], { env: { COUPLET_CACHE: folder } });
    });
    const [short, long] = await interleave(quick ? 1 : 3, measurements);
    const secondsOf = (runs: readonly ProcessRun[]): number =>
      best(runs.map((run) => run.cpuSeconds));
    return [
      { name: `CPU time of ${many} systems`, value: secondsOf(long), unit: 's', kind: 'timing' },
      {
        name: `CPU time, ${many} systems over ${few}`,
        value: secondsOf(long) / secondsOf(short),
        unit: '×',
        kind: 'timing',
        target: { atMost: 4 },
      },
      {
        name: `peak memory of ${many} systems`,
        value: best(long.map((run) => run.peakBytes)) / 1e6,
        unit: 'MB',
        kind: 'memory',
        target: { atMost: 300 },
      },
    ];
  },
};
