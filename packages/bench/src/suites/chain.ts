import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { best, interleave } from '../peers/index.js';
import type { Figure, Suite, SuiteContext } from '../suite.js';
import { rangeCases } from '../sweeps/cases.js';
import { chainModel } from '../sweeps/chain-model.js';
import { runSweepCommand } from '../sweeps/command.js';
import { figuresOf } from '../sweeps/figures.js';
import {
  runComparison,
  type Comparison,
  type ComparisonResult,
  type Variant,
} from '../sweeps/comparison.js';
import { boost, referenceFor, scipy } from '../sweeps/peer-programs.js';

const MASSES = 50;

/** A new process compiles with a cold JIT, and V8's own compile of the module falls in its time. */
async function compileTimes(
  model: string,
  { couplet }: ComparisonResult,
  { quick, scratch }: SuiteContext,
): Promise<Figure[]> {
  const wasm = couplet.find(({ kernel }) => kernel.backend === 'wasm');
  if (!wasm) return [];
  const sweep = { model, cases: rangeCases('k', 0.5, 2, 2) };
  const options = { backend: 'wasm', threads: 1, out: join(scratch, 'two.csv') } as const;
  const [runs] = await interleave(quick ? 1 : 3, [() => runSweepCommand(sweep, options)]);
  const common = { unit: 's', kind: 'timing', target: { atMost: 2 } } as const;
  return [
    {
      ...common,
      name: 'chain: wasm, compile time',
      value: wasm.kernel.plan.compileSeconds,
      note: 'model to module, in process',
    },
    {
      ...common,
      name: 'chain: wasm, two cases from command to result',
      value: best(runs.map((run) => run.wallSeconds)),
      note: 'wall time, with all compiling',
    },
  ];
}

/** A large model. Its peers are handed the uncut equations, which a co-simulation never has. */
export const chain: Suite = {
  name: 'chain',
  description: `${MASSES} coupled systems, beside peers that integrate the uncut equations`,
  async run(context) {
    const model = join(context.scratch, 'chain.json');
    await writeFile(model, JSON.stringify(chainModel(MASSES)));
    const cases = rangeCases('k', 0.5, 2, context.quick ? 32 : 512);
    const agreement = 1e-4;
    const note = 'states only, no coupling to solve';
    const odeint = boost('chain', 'dopri5', 1e-8);
    const against = (atLeast: number): Partial<Variant> => ({
      targetsKernelOnly: true,
      targets: {
        [odeint.name]: { native: { atLeast } },
      },
    });
    const comparison: Comparison = {
      variants: [
        { name: 'chain', model, cases, ...against(0.6) },
        { name: 'merged', model, cases, overrides: { merge: true }, ...against(3) },
      ],
      entries: [
        {
          program: odeint,
          sample: { full: 256, quick: 32 },
          agreement,
          note,
        },
        { program: scipy('chain', 1e-8), sample: { full: 64, quick: 16 }, agreement, note },
      ],
      reference: { program: referenceFor('chain'), agreement },
    };
    const result = await runComparison(comparison, context);
    return [...figuresOf(result), ...(await compileTimes(model, result, context))];
  },
};
