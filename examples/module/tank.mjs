// A tank that drains through a hole: area × dh/dt = inflow − drain × √h.
// It integrates itself with the classical Runge-Kutta method.
const SUB_STEPS = 4;

/** @type {import('@couplet/core').SystemFactory} */
export default function createTank({ parameters: { area, drain, startLevel } }) {
  let accepted = startLevel;
  let level = startLevel;

  /** The first input's cubic, at a time within the step. */
  function inflowAt({ start, inputs: [a, b, c, d] }, time) {
    const elapsed = time - start;
    return a + elapsed * (b + elapsed * (c + elapsed * d));
  }

  function rate(step, time, height) {
    return (inflowAt(step, time) - drain * Math.sqrt(Math.max(height, 0))) / area;
  }

  return {
    inputs: ['inflow'],
    outputs: ['level'],
    states: ['volume'],
    feedthrough: [[]],
    givesSlopes: true,

    evaluate(time, inputs, outputs) {
      outputs[0] = accepted;
    },

    step(step, outputs, slopes) {
      const size = (step.end - step.start) / SUB_STEPS;
      for (let done = 0; done < SUB_STEPS; done++) {
        const time = step.start + done * size;
        const k1 = rate(step, time, level);
        const k2 = rate(step, time + size / 2, level + (size / 2) * k1);
        const k3 = rate(step, time + size / 2, level + (size / 2) * k2);
        const k4 = rate(step, time + size, level + size * k3);
        level += (size / 6) * (k1 + 2 * k2 + 2 * k3 + k4);
      }
      outputs[0] = level;
      slopes[0] = rate(step, step.end, level);
    },

    accept() {
      accepted = level;
    },

    rollback() {
      level = accepted;
    },

    readStates(states) {
      states[0] = area * level;
    },
  };
}
