import { readFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { best, interleave } from '../peers/index.js';
import type { Figure, Suite, SuiteContext } from '../suite.js';
import { runSweepCommand, type Backend } from '../sweeps/command.js';
import { compileKernels } from '../sweeps/kernel.js';
import { paperSweep } from '../sweeps/paper-sweep.js';

/** No thread shortens the start-up, so each back end runs a sweep of seconds and a longer one. */
const CASES: Record<Backend, number[]> = { wasm: [2 ** 14, 2 ** 17], native: [2 ** 16, 2 ** 19] };
const QUICK_CASES = 1024;

async function speedUp(
  backend: Backend,
  count: number,
  { quick, scratch }: SuiteContext,
): Promise<Figure> {
  const sweep = paperSweep(count);
  const forms = [1, 2].map((threads) => ({
    backend,
    threads,
    out: join(scratch, `${threads}.csv`),
  }));
  const timed = forms.map((options) => () => runSweepCommand(sweep, options));
  const runs = await interleave(quick ? 1 : 3, timed);

  const [bytesOfOne, bytesOfTwo] = await Promise.all(forms.map(({ out }) => readFile(out)));
  if (!bytesOfOne.equals(bytesOfTwo)) {
    throw new Error(`on ${backend}, two threads write other bytes than one`);
  }
  const [one, two] = runs.map((repeats) => best(repeats.map((run) => run.wallSeconds)));
  return {
    name: `${backend}, ${count} cases, whole process, two threads against one`,
    value: one / two,
    unit: '× as fast',
    kind: 'timing',
    target: availableParallelism() > 1 ? { atLeast: 1.7 } : undefined,
    note: `${two.toFixed(2)} s against ${one.toFixed(2)} s of wall time, same bytes`,
  };
}

/** How the paper's sweep scales. */
export const threads: Suite = {
  name: 'threads',
  description: "the paper's sweep on two threads against one",
  async run(context) {
    const figures: Figure[] = [];
    for (const { backend } of await compileKernels(paperSweep(QUICK_CASES), context)) {
      for (const count of context.quick ? [QUICK_CASES] : CASES[backend]) {
        figures.push(await speedUp(backend, count, context));
      }
    }
    return figures;
  },
};
