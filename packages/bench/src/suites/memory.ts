import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { runCouplet, type Usage } from '../peers/index.js';
import type { Figure, Suite, SuiteContext } from '../suite.js';
import { sharedModel } from '../sweeps/command.js';

const COUNTS = { full: [1e6, 1e7], quick: [5e4, 5e5] };

/** A way to sweep the Lorenz model over any number of cases. */
interface Form {
  readonly name: string;
  readonly file: string;
  flags(count: number): string[];
}

const grid = (count: number): string[] => ['--vary', `rho=0:28:${count}`];
const hypercube = (count: number): string[] =>
  `--sample rho=0:28 --sample sigma=5:15 --samples ${count}`.split(' ');

const FORMS: readonly Form[] = [
  { name: 'a grid to CSV', file: 'grid.csv', flags: grid },
  { name: 'a Latin hypercube to Parquet', file: 'sample.parquet', flags: hypercube },
];

async function sweep({ file, flags }: Form, count: number, scratch: string): Promise<Usage> {
  const out = join(scratch, file);
  const where = ['--backend', 'wasm', '--out', out, '--json'];
  const run = await runCouplet(['sweep', sharedModel('lorenz.yaml'), ...flags(count), ...where]);
  await rm(out);
  const { finished } = JSON.parse(run.stdout) as { finished: number };
  if (finished !== count) throw new Error(`${finished} of ${count} cases were finished`);
  return run;
}

async function growth(form: Form, { quick, scratch }: SuiteContext): Promise<Figure[]> {
  const [few, many] = quick ? COUNTS.quick : COUNTS.full;
  const small = await sweep(form, few, scratch);
  const large = await sweep(form, many, scratch);
  const [fewText, manyText] = [few, many].map((count) => count.toLocaleString('en-US'));
  return [
    {
      name: `${form.name}: peak memory`,
      value: large.peakBytes / 1e6,
      unit: 'MB',
      kind: 'memory',
      target: { atMost: 500 },
      note: `${manyText} cases, on all cores`,
    },
    {
      name: `${form.name}: peak memory, for ten times the cases`,
      value: large.peakBytes / small.peakBytes,
      unit: '× as much',
      kind: 'memory',
      // A short sweep ends before its heap has settled.
      target: quick ? undefined : { atMost: 1.3 },
      note: `against ${Math.round(small.peakBytes / 1e6)} MB for ${fewText} cases`,
    },
    {
      name: `${form.name}: wall time, for ten times the cases`,
      value: large.wallSeconds / small.wallSeconds,
      unit: '× as long',
      kind: 'timing',
      target: { atMost: 11 },
      note: `${large.wallSeconds.toFixed(1)} s against ${small.wallSeconds.toFixed(1)} s`,
    },
  ];
}

/** How a sweep's memory and time grow with its cases. */
export const memory: Suite = {
  name: 'memory',
  description: 'ten million Lorenz cases against one million',
  async run(context) {
    const figures: Figure[] = [];
    for (const form of FORMS) figures.push(...(await growth(form, context)));
    return figures;
  },
};
