import { expect } from 'vitest';

const near = (value) => expect.closeTo(value, 7);

/** What each program of this folder exports, in closed form. */
export const EXPECTED = {
  core: { cosine: near(Math.cos(1)), sine: near(Math.sin(1)) },
  solvers: { root: near(Math.SQRT2) },
  integrators: {
    single: near(Math.exp(-1)),
    batched: [Math.exp(-1), Math.exp(-2), 5 * Math.exp(-3)].map(near),
  },
};
