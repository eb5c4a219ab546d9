import type { Suite } from '../suite.js';
import { rangeCases } from '../sweeps/cases.js';
import { benchModel } from '../sweeps/command.js';
import { figuresOf } from '../sweeps/figures.js';
import { runComparison, type Comparison } from '../sweeps/comparison.js';
import { boost, referenceFor, scipy } from '../sweeps/peer-programs.js';

/** The kernel's vector functions beside the C library's. */
export const transcendental: Suite = {
  name: 'transcendental',
  description: 'a pendulum with sin, cos, exp, log and tanh, by dopri5 at 1e-8',
  async run(context) {
    const cases = rangeCases('drive', 0, 1, context.quick ? 2 ** 11 : 2 ** 17);
    const agreement = 1e-6;
    const comparison: Comparison = {
      variants: [{ name: 'pendulum', model: benchModel('pendulum.yaml'), cases }],
      entries: [
        {
          program: boost('pendulum', 'dopri5', 1e-8),
          sample: { full: 8192, quick: 512 },
          agreement,
        },
        { program: scipy('pendulum', 1e-8), sample: { full: 512, quick: 32 }, agreement },
      ],
      reference: { program: referenceFor('pendulum'), agreement },
    };
    return figuresOf(await runComparison(comparison, context));
  },
};
