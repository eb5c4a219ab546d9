// An oscillator cut in two, x′ = −y and y′ = x, each half on an integrator of its own.
import { coSimulate, groupSystems, inputValue } from '@couplet/core';
import { solveOde } from '@couplet/integrators';
import { createSolver } from '@couplet/solvers';

function integral(gain, start) {
  let accepted = start;
  let current = start;
  return {
    inputs: ['u'],
    outputs: ['y'],
    states: [],
    givesSlopes: true,
    evaluate: (time, inputs, outputs) => outputs.fill(accepted),
    step(step, outputs, slopes) {
      const rate = (time) => gain * inputValue(step, 0, time);
      const derivatives = (time, state, rates) => rates.fill(rate(time));
      [current] = solveOde({
        derivatives,
        initial: [accepted],
        start: step.start,
        stop: step.end,
      }).final;
      outputs[0] = current;
      slopes[0] = rate(step.end);
    },
    accept: () => (accepted = current),
    rollback: () => (current = accepted),
    readStates() {},
  };
}

const systems = new Map([
  ['cosine', integral(-1, 1)],
  ['sine', integral(1, 0)],
]);
const connect = (to, from) => ({
  input: { system: to, name: 'u' },
  output: { system: from, name: 'y' },
});
const simulation = coSimulate(groupSystems(systems), {
  connections: [connect('cosine', 'sine'), connect('sine', 'cosine')],
  time: { start: 0, stop: 1, step: 0.02 },
  solver: createSolver('quasi-newton'),
  tolerance: { absolute: 1e-10, relative: 1e-10 },
});
while (simulation.advance());

export const [cosine, sine] = simulation.values;
