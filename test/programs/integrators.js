// A user's program, valid as JavaScript and as strict TypeScript.
import { solveOde } from '@couplet/integrators';

export const single = solveOde({
  derivatives(_, state, rates) {
    rates[0] = -state[0];
  },
  initial: [1],
  stop: 1,
  tolerance: 1e-10,
}).final[0];
