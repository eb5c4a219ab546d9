import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { hasPeer, runCouplet, type Usage } from '../peers/index.js';
import type { Figure, Suite } from '../suite.js';
import { writeFmuModel } from '../sweeps/test-fmus.js';

const COUNTS = { full: [200, 2000], quick: [20, 200] };

async function sweep(model: string, count: number, scratch: string): Promise<Usage> {
  const out = join(scratch, 'cases.csv');
  const flags = ['--vary', `D_D=0.01:4:${count}`, '--stop', '0.5', '--threads', '1', '--json'];
  const run = await runCouplet(['sweep', model, ...flags, '--out', out]);
  await rm(out);
  const { cases, failed } = JSON.parse(run.stdout) as { cases: number; failed: number };
  if (cases !== count || failed > 0) throw new Error(`${failed} of ${cases} cases failed`);
  return run;
}

/** Whether a sweep of FMUs leaks. Every case instantiates both anew, and saves 100 states. */
export const fmuMemory: Suite = {
  name: 'fmu-memory',
  description: "2,000 cases of the paper's model as two FMUs, against 200",
  async run(context): Promise<Figure[]> {
    if (!hasPeer('c', context)) return [];
    const { quick, scratch } = context;
    const [few, many] = quick ? COUNTS.quick : COUNTS.full;
    const model = await writeFmuModel(scratch, { savesState: true, microseconds: 0 });
    const small = await sweep(model, few, scratch);
    const large = await sweep(model, many, scratch);
    const [smallMb, largeMb] = [small, large].map(({ peakBytes }) => Math.round(peakBytes / 1e6));
    return [
      {
        name: 'peak memory, for ten times the cases',
        value: large.peakBytes / small.peakBytes,
        unit: '× as much',
        kind: 'memory',
        // A short sweep ends before its heap has settled.
        target: quick ? undefined : { atMost: 1.2 },
        note: `${largeMb} MB for ${many} cases against ${smallMb} MB, in the largest process`,
      },
      {
        name: 'CPU time a case',
        value: (1e3 * (large.cpuSeconds - small.cpuSeconds)) / (many - few),
        unit: 'ms',
        kind: 'timing',
        note: '50 macro-steps',
      },
    ];
  },
};
