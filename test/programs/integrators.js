// A user's program, valid as JavaScript and as strict TypeScript.
import { compileEnsemble, solveOde } from '@couplet/integrators';

export const single = solveOde({
  derivatives(_, state, rates) {
    rates[0] = -state[0];
  },
  initial: [1],
  stop: 1,
  tolerance: 1e-10,
}).final[0];

const decay = await compileEnsemble({
  derivatives: { y: '-k * y' },
  parameters: ['k'],
  times: [0, 1],
  tolerance: 1e-10,
  backend: 'wasm',
});
const cases = { initial: Float64Array.of(1, 1, 5), parameters: Float64Array.of(1, 2, 3) };

export const batched = Array.from(decay.solve(cases).states);
