import type { Figure, Suite, SuiteContext } from '../suite.js';
import { rangeCases, type Cases } from '../sweeps/cases.js';
import { sharedModel } from '../sweeps/command.js';
import { figuresOf } from '../sweeps/figures.js';
import { runComparison, type Comparison, type Variant } from '../sweeps/comparison.js';
import { boostHybrid, scipyHybrid } from '../sweeps/peer-programs.js';

/** The model as its file has it, which the targets are for, and as a user in a hurry would run it. */
async function comparison(
  name: string,
  cases: Cases,
  tuned: Pick<Variant, 'name' | 'overrides'>,
  context: SuiteContext,
): Promise<Figure[]> {
  const sweep = { model: sharedModel(`hybrid/${name}.yaml`), cases };
  const [odeint, scipy] = [boostHybrid(name, 1e-8), scipyHybrid(name, 1e-8)];
  const targets = {
    [odeint.name]: { native: { atLeast: 2 } },
    [scipy.name]: { native: { atLeast: 100 } },
  };
  const agreement = 1e-5;
  const contest: Comparison = {
    variants: [
      { ...sweep, name: 'as written', targets, targetsKernelOnly: true },
      { ...sweep, ...tuned },
    ],
    entries: [
      { program: odeint, sample: { full: 2 ** 14, quick: 256 }, agreement },
      { program: scipy, sample: { full: 128, quick: 8 }, agreement },
    ],
    reference: {
      program: { ...boostHybrid(name, 1e-13), name: 'Boost.odeint at 1e-13' },
      agreement,
    },
  };
  return figuresOf(await runComparison(contest, context));
}

/** Events on a condition, at other times in every case. */
export const bouncingBall: Suite = {
  name: 'bouncing-ball',
  description: 'Six located bounces, beside Boost.odeint and SciPy',
  run(context) {
    const cases = rangeCases('e', 0.5, 0.9, context.quick ? 2 ** 10 : 2 ** 18);
    return comparison(
      'bouncing-ball',
      cases,
      { name: 'one macro-step', overrides: { step: 10 } },
      context,
    );
  },
};

/** Periodic events in one system of a coupled pair. */
export const sampledControl: Suite = {
  name: 'sampled-control',
  description: 'A motor under a digital controller for 100 samples, beside Boost.odeint and SciPy',
  run(context) {
    const cases = rangeCases('Kp', 0.1, 0.8, context.quick ? 2 ** 9 : 2 ** 16);
    return comparison(
      'sampled-control',
      cases,
      { name: 'merged', overrides: { merge: true } },
      context,
    );
  },
};
