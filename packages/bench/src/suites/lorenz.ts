import type { Suite, SuiteContext } from '../suite.js';
import { rangeCases } from '../sweeps/cases.js';
import { benchModel, sharedModel, type Sweep } from '../sweeps/command.js';
import { figuresOf } from '../sweeps/figures.js';
import { runComparison, type Comparison } from '../sweeps/comparison.js';
import { boost, HAND_VECTORISED, referenceFor, scipy } from '../sweeps/peer-programs.js';

function lorenzSweep({ quick }: SuiteContext): Sweep {
  const cases = rangeCases('rho', 0, 21, quick ? 2 ** 13 : 2 ** 20);
  return { model: sharedModel('lorenz.yaml'), cases };
}

/** Lorenz with fixed steps, taken inside one macro-step and as a macro-step each. */
export const lorenzRk4: Suite = {
  name: 'lorenz-rk4',
  description: 'Lorenz by 1,000 RK4 steps, beside Boost.odeint and a hand-vectorised kernel',
  async run(context) {
    const sweep = lorenzSweep(context);
    const odeint = boost('lorenz', 'rk4', 1000);
    const targets = {
      [odeint.name]: { wasm: { atLeast: 2 }, native: { atLeast: 5 } },
      [HAND_VECTORISED.name]: { native: { atMost: 1.5 } },
    };
    const comparison: Comparison = {
      variants: [
        { name: 'one macro-step', ...sweep, model: benchModel('lorenz-rk4.yaml'), targets },
        {
          name: '1,000 macro-steps',
          ...sweep,
          overrides: { integrator: 'rk4', step: 0.001 },
          targets,
        },
      ],
      // All take the same steps, so only rounding parts them from each other.
      entries: [
        { program: odeint, sample: { full: 2 ** 15, quick: 2 ** 10 }, agreement: 1e-10 },
        {
          program: HAND_VECTORISED,
          sample: { full: 2 ** 16, quick: 2 ** 10 },
          agreement: 1e-10,
          isLimit: true,
          note: 'by printf',
        },
      ],
      reference: { program: referenceFor('lorenz'), agreement: 1e-8 },
    };
    return figuresOf(await runComparison(comparison, context));
  },
};

/** Lorenz with error control. */
export const lorenzDopri5: Suite = {
  name: 'lorenz-dopri5',
  description: 'Lorenz by dopri5 at 1e-8 in one macro-step, beside Boost.odeint and SciPy',
  async run(context) {
    const odeint = boost('lorenz', 'dopri5', 1e-8);
    const targets = { [odeint.name]: { wasm: { atLeast: 1.3 }, native: { atLeast: 4 } } };
    const comparison: Comparison = {
      variants: [{ name: 'dopri5', ...lorenzSweep(context), overrides: { step: 1 }, targets }],
      entries: [
        { program: odeint, sample: { full: 2 ** 16, quick: 2 ** 10 }, agreement: 1e-6 },
        { program: scipy('lorenz', 1e-8), sample: { full: 1024, quick: 64 }, agreement: 1e-6 },
      ],
      reference: { program: referenceFor('lorenz'), agreement: 1e-6 },
    };
    return figuresOf(await runComparison(comparison, context));
  },
};
