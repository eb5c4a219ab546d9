// The models of the test FMUs. `initialize`, `compute`, `update` and `record` are C statements.

export const parameter = (start, more) => ({ causality: 'parameter', start, ...more });
export const input = (more) => ({ causality: 'input', start: 0, ...more });
export const output = (more) => ({ causality: 'output', ...more });

/** The two halves of models/mass-spring-damper.yaml. */
export const body = {
  variables: {
    M_L: parameter(1),
    K_SD: parameter(1),
    D_SD: parameter(1),
    v_C: input(),
    x_C: input(),
    f_C: output(),
    v_L: { start: 0, derivative: 'dv_L' },
    x_L: { start: 0, derivative: 'dx_L' },
    dv_L: {},
    dx_L: {},
  },
  compute: `
    double push = t < 2 ? 5 * exp(1 + 1 / (t * t / 4 - 1)) : 0;
    f_C = K_SD * (x_L - x_C) + D_SD * (v_L - v_C);
    dv_L = (push - f_C) / M_L;
    dx_L = v_L`,
};

export const plate = {
  variables: {
    D_D: parameter(0.64),
    f_C: input(),
    v_C: output({ dependsOn: ['f_C'] }),
    x_C: output({ start: 0, derivative: 'dx_C', dependsOn: [] }),
    dx_C: {},
  },
  compute: 'v_C = dx_C = f_C / D_D',
};

/** A model file that couples those two. */
export function paperModel(bodyFile, plateFile) {
  return {
    format: 1,
    time: { stop: 10, step: 0.01 },
    parameters: { D_D: 0.64 },
    systems: {
      body: { fmu: bodyFile, record: ['x_L'] },
      plate: { fmu: plateFile, set: { D_D: 'D_D' } },
    },
    connections: { 'plate.f_C': 'body.f_C', 'body.v_C': 'plate.v_C', 'body.x_C': 'plate.x_C' },
  };
}

/** x′ = k (u − x). */
export const lag = {
  variables: {
    k: parameter(1),
    u: input(),
    x: output({ start: 1, derivative: 'dx', dependsOn: [] }),
    dx: {},
  },
  compute: 'dx = k * (u - x)',
  experiment: { startTime: 0, stopTime: 2, stepSize: 0.25 },
};

/** x′ = u, from 0. */
export const integrator = {
  variables: { u: input(), x: output({ start: 0, derivative: 'dx', dependsOn: [] }), dx: {} },
  compute: 'dx = u',
};

/** y = k u, with these units. */
export function gain(inputUnit, outputUnit, units) {
  return {
    variables: {
      k: parameter(1),
      u: input({ start: 1, unit: inputUnit }),
      y: output({ unit: outputUnit }),
    },
    compute: 'y = k * u',
    units,
  };
}

/** Falls from a height of 1, and loses half its speed at each bounce. */
export const ball = {
  variables: {
    g: input({ start: 2 }),
    h: output({ start: 1, derivative: 'dh', isIndicator: true, dependsOn: [] }),
    v: output({ start: 0, derivative: 'dv', dependsOn: [] }),
    bounces: output({ type: 'Int32', dependsOn: [] }),
    dh: {},
    dv: {},
  },
  compute: 'dh = v; dv = -g',
  update: 'if (h <= 0 && v < 0) { h = 1e-300; v *= -0.5; bounces++; }',
};

/** Holds the value that its input had at the last multiple of the period, and may end the run. */
export const sampler = {
  variables: {
    period: parameter(0.3),
    last: parameter(1000, { type: 'Int32' }),
    u: input(),
    y: output({ dependsOn: [] }),
    ticks: output({ type: 'Int32', dependsOn: [] }),
  },
  initialize: 'fmu->now.nextEvent = period',
  update: `
    if (t < fmu->now.nextEvent) return OK;
    y = u;
    fmu->now.nextEvent = (++ticks + 1) * period;
    fmu->now.wantsToEnd = ticks == last`,
};

/** y = t, until it does something bad after the time `when`. */
export function failing(statement) {
  return {
    variables: { when: parameter(0.55), y: output() },
    compute: `y = t; if (t > when) { ${statement}; }`,
  };
}
