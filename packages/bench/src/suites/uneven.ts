import { join } from 'node:path';
import type { Figure, Suite } from '../suite.js';
import { inOrder, listedCases, shuffled } from '../sweeps/cases.js';
import { benchModel } from '../sweeps/command.js';
import { figuresOf, SCOPES } from '../sweeps/figures.js';
import {
  runComparison,
  type Comparison,
  type ComparisonResult,
  type Variant,
} from '../sweeps/comparison.js';
import { boost, referenceFor, scipy } from '../sweeps/peer-programs.js';

/** With paces from 1 to this, the dearest case takes a hundred times the steps of the cheapest. */
const FASTEST_PACE = 115;

async function variantOf(name: string, order: number[], scratch: string): Promise<Variant> {
  const last = order.length - 1;
  const values = Float64Array.from(order, (_, id) => FASTEST_PACE ** (id / last));
  const file = join(scratch, `${name}.csv`);
  const cases = await listedCases({ parameter: 'pace', values, order }, file);
  return { name, model: benchModel('van-der-pol.yaml'), cases };
}

/** Sorted neighbours cost alike, so this is what lanes lose by waiting for each other. */
function costOfShuffling({ couplet }: ComparisonResult): Figure[] {
  const named = (name: string): ComparisonResult['couplet'] =>
    couplet.filter(({ variant }) => variant.name === name);
  const sorted = named('sorted');
  return named('shuffled').flatMap((outcome, backend) =>
    SCOPES.map(({ key, couplet: scope }) => ({
      name: `shuffled: ${outcome.kernel.backend}, ${scope}, against sorted`,
      value: outcome[key] / sorted[backend][key],
      unit: '× the time',
      kind: 'timing',
    })),
  );
}

/** Cheap and dear cases side by side in the lanes of one vector. */
export const uneven: Suite = {
  name: 'uneven',
  description: 'Van der Pol cases that differ 100-fold in cost, shuffled and sorted',
  async run(context) {
    const count = context.quick ? 2 ** 11 : 2 ** 17;
    const agreement = 1e-5;
    const comparison: Comparison = {
      variants: [
        await variantOf('shuffled', shuffled(count), context.scratch),
        await variantOf('sorted', inOrder(count), context.scratch),
      ],
      entries: [
        {
          program: boost('van-der-pol', 'dopri5', 1e-8),
          sample: { full: 8192, quick: 512 },
          agreement,
        },
        { program: scipy('van-der-pol', 1e-8), sample: { full: 256, quick: 32 }, agreement },
      ],
      reference: { program: referenceFor('van-der-pol'), agreement },
    };
    const result = await runComparison(comparison, context);
    return [...figuresOf(result), ...costOfShuffling(result)];
  },
};
