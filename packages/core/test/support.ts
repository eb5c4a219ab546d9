import { coSimulate, groupSystems, inputSlope, inputValue } from '../src/index.js';

/** Newton's method on a difference Jacobian: a stranger's solver, written against the contract. */
export const newton = {
  name: 'newton',
  open: (size) => ({
    solve(problem, x) {
      const [f, nudged] = [new Float64Array(size), new Float64Array(size)];
      for (let iterations = 0; iterations < 30; iterations++) {
        problem.residual(x, f);
        if (problem.converged(x, f)) return { reason: 'converged', iterations };
        if (!f.every(Number.isFinite)) return { reason: 'non-finite-residual', iterations };
        const rows = Array.from(f, (value) => [...Array(size).fill(0), value]);
        for (let j = 0; j < size; j++) {
          const nudge = 1e-6 * (1 + Math.abs(x[j]) + Math.abs(f[j]));
          problem.residual(x.with(j, x[j] + nudge), nudged);
          for (let i = 0; i < size; i++) rows[i][j] = (nudged[i] - f[i]) / nudge;
        }
        for (const [i, step] of solveLinear(rows).entries()) x[i] -= step;
      }
      return { reason: 'max-iterations', iterations: 30 };
    },
  }),
};

function solveLinear(rows) {
  for (const k of rows.keys()) {
    const rest = rows.splice(k).sort((a, b) => Math.abs(b[k]) - Math.abs(a[k]));
    rows.push(...rest);
    rows[k] = rows[k].map((value) => value / rest[0][k]);
    for (const i of rows.keys()) {
      if (i !== k) rows[i] = rows[i].map((value, j, row) => value - row[k] * rows[k][j]);
    }
  }
  return rows.map((row) => row.at(-1));
}

/** x′ = u, integrated exactly, and y = x + gain × u. It keeps every step that it is given. */
export function integrator(first, gain = 0, changes = {}) {
  let accepted = first;
  let state = first;
  let last;
  const integral = (step, time) => {
    const terms = Array.from(step.inputs, (c, p) => (c * (time - step.start) ** (p + 1)) / (p + 1));
    return accepted + terms.reduce((sum, term) => sum + term);
  };
  return {
    inputs: ['u'],
    outputs: ['y'],
    states: ['x'],
    feedthrough: [gain === 0 ? [] : [0]],
    givesSlopes: true,
    calls: [],
    acceptedCalls: [],
    evaluate(_, inputs, outputs) {
      outputs[0] = accepted + gain * inputs[0];
    },
    step(step, outputs, slopes) {
      last = { ...step, inputs: step.inputs.slice() };
      this.calls.push(last);
      state = integral(step, step.end);
      outputs[0] = state + gain * inputValue(step, 0, step.end);
      slopes[0] = inputValue(step, 0, step.end) + gain * inputSlope(step, 0, step.end);
    },
    accept() {
      accepted = state;
      this.acceptedCalls.push(last);
    },
    rollback() {
      state = accepted;
    },
    readStates(states) {
      states[0] = state;
    },
    sample(time, states, outputs) {
      states[0] = integral(last, time);
      outputs[0] = states[0] + gain * inputValue(last, 0, time);
    },
    ...changes,
  };
}

/** An output that is a function of time, and of which side of a jump is meant. */
export function source(valueAt, changes = {}) {
  return {
    inputs: [],
    outputs: ['y'],
    states: [],
    givesSlopes: false,
    evaluate: (time, _, outputs) => outputs.fill(valueAt(time, 'after')),
    step: ({ end }, outputs) => outputs.fill(valueAt(end, 'before')),
    accept() {},
    rollback() {},
    readStates() {},
    ...changes,
  };
}

export function link(input, output, more = {}) {
  return { input: { system: input, name: 'u' }, output: { system: output, name: 'y' }, ...more };
}

export function simulate(systems, options) {
  const rows = [];
  const warnings = [];
  const simulation = coSimulate(groupSystems(new Map(Object.entries(systems))), {
    time: { start: 0, stop: 1, step: 0.1 },
    solver: newton,
    tolerance: { absolute: 1e-12, relative: 1e-12 },
    onRow: (time, values) => rows.push([time, ...values]),
    onWarning: (message) => warnings.push(message),
    ...options,
  });
  while (simulation.advance());
  const { counts, failure, columns } = simulation;
  return { rows, warnings, counts, failure, columns, times: rows.map(([time]) => time) };
}
