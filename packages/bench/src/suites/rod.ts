import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { best, interleave, runCouplet, type ProcessRun } from '../peers/index.js';
import type { Figure, Suite, SuiteContext } from '../suite.js';
import { rangeCases } from '../sweeps/cases.js';
import { BACKENDS, sharedModel } from '../sweeps/command.js';
import { figuresOf } from '../sweeps/figures.js';
import { runComparison, type Comparison } from '../sweeps/comparison.js';
import { scipyHybrid } from '../sweeps/peer-programs.js';

const MODEL = sharedModel('hybrid/rod.yaml');

/** A large stiff system with a sparse Jacobian. */
export const rod: Suite = {
  name: 'rod',
  description: "A rod of 200 cells by rosenbrock, beside SciPy's BDF with its sparse Jacobian",
  async run(context) {
    const cases = rangeCases('a', 55, 220, context.quick ? 16 : 1024);
    const bdf = { ...scipyHybrid('rod', 1e-8), name: 'SciPy BDF' };
    const targets = { [bdf.name]: { native: { atLeast: 10 } } };
    const agreement = 1e-4;
    const comparison: Comparison = {
      variants: [{ name: 'rod', model: MODEL, cases, targets }],
      entries: [{ program: bdf, sample: { full: 32, quick: 4 }, agreement }],
      reference: {
        program: { ...scipyHybrid('rod-exact', 0), name: 'the matrix exponential' },
        agreement,
      },
    };
    return figuresOf(await runComparison(comparison, context));
  },
};

async function growth(
  name: string,
  command: readonly string[],
  { quick, scratch }: SuiteContext,
): Promise<Figure[]> {
  const [few, many] = quick ? [20, 200] : [200, 2000];
  const measurements = [few, many].map((cells) => async () => {
    // An empty cache, so that every repeat compiles.
    const env = { COUPLET_CACHE: await mkdtemp(join(scratch, 'cache-')) };
    const flags = ['--set', `N=${cells}`, '--json', '--out', join(env.COUPLET_CACHE, 'rod.csv')];
    return runCouplet([...command, ...flags], { env });
  });
  const [short, long] = await interleave(quick ? 1 : 3, measurements);
  const ratio = (
    what: string,
    kind: Figure['kind'],
    cost: (run: ProcessRun) => number,
  ): Figure => ({
    name: `${name}: ${what}, ${many} cells over ${few}`,
    value: best(long.map(cost)) / best(short.map(cost)),
    unit: '×',
    kind,
    target: { atMost: 15 },
  });
  const seconds = best(long.map((run) => run.cpuSeconds));
  return [
    { name: `${name}: CPU time of ${many} cells`, value: seconds, unit: 's', kind: 'timing' },
    ratio('CPU time of the process', 'timing', (run) => run.cpuSeconds),
    ratio('peak memory', 'memory', (run) => run.peakBytes),
  ];
}

/** How the cost grows with the size of an array, compiling included. */
export const longRod: Suite = {
  name: 'long-rod',
  description: 'A rod of 2,000 cells against one of 200, in a run and in sweeps of 8 cases',
  async run(context) {
    const figures = await growth('run', ['run', MODEL], context);
    for (const backend of BACKENDS) {
      const flags = ['--vary', 'a=55:220:8', '--backend', backend, '--threads', '1'];
      figures.push(...(await growth(`sweep on ${backend}`, ['sweep', MODEL, ...flags], context)));
    }
    return figures;
  },
};
