import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { RunSummary } from '@couplet/engine';
import { best, interleave, type ProcessRun, runCouplet } from '../peers/index.js';
import { massChain } from '../solvers/mass-chain.js';
import type { Figure, Suite, SuiteContext } from '../suite.js';

const CHAINS = [
  { name: 'no algebraic loop', addedMass: 0 },
  { name: 'weak algebraic loop', addedMass: 0.5 },
  { name: 'strong algebraic loop', addedMass: 20 },
];

async function measure(
  { name, addedMass }: (typeof CHAINS)[number],
  { quick, scratch }: SuiteContext,
): Promise<Figure[]> {
  const [few, many] = quick ? [30, 300] : [100, 1000];
  const measurements = [few, many].map((masses) => async () => {
    const model = join(scratch, `chain-${masses}.json`);
    await writeFile(model, JSON.stringify(massChain(masses, addedMass)));
    const flags = ['--json', '--workers', 'inline', '--out', join(scratch, 'chain.csv')];
    return runCouplet(['run', model, ...flags, '--stop', quick ? '0.5' : '5']);
  });
  const [short, long] = await interleave(quick ? 1 : 3, measurements);

  const summaryOf = (run: ProcessRun): RunSummary => JSON.parse(run.stdout) as RunSummary;
  const growth = (
    what: string,
    kind: Figure['kind'],
    cost: (run: ProcessRun) => number,
  ): Figure => ({
    name: `${name}: ${what}, ${many} masses over ${few}`,
    value: best(long.map(cost)) / best(short.map(cost)),
    unit: '×',
    kind,
    target: { atMost: 15 },
  });
  const { integrations, steps } = summaryOf(long[0]);
  return [
    growth('CPU time of the process', 'timing', (run) => run.cpuSeconds),
    growth('time of the run alone', 'timing', (run) => summaryOf(run).seconds),
    growth('peak memory', 'memory', (run) => run.peakBytes),
    {
      name: `${name}: ${many} masses, ${steps} steps`,
      value: integrations,
      unit: 'integrations',
      kind: 'count',
    },
  ];
}

/** How the cost of `couplet run` grows with the size of the interface. */
export const longChain: Suite = {
  name: 'long-chain',
  description: 'A run of 1,000 coupled masses against one of 100',
  async run(context) {
    const figures: Figure[] = [];
    for (const chain of CHAINS) figures.push(...(await measure(chain, context)));
    return figures;
  },
};
