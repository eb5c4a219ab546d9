import { runModel } from '@couplet/engine';
import { solveOde } from '@couplet/integrators';
import { describe, expect, it } from 'vitest';
import { modelOf, relativeError, sweep } from './support.js';

function bisect(f, low, high) {
  for (let i = 0; i < 200; i++) {
    const middle = (low + high) / 2;
    if (f(middle) > 0) high = middle;
    else low = middle;
  }
  return low;
}

function chain(count, addedMass) {
  const systems = {};
  const connections = {};
  for (let i = 0; i < count; i++) {
    systems[`m${i}`] = {
      inputs: ['left', 'right'],
      states: { x: i === 0 ? 1 : 0, v: 0 },
      define: { a: 'k * (left + right) - 2 * k * x - 0.1 * v' },
      derivatives: { x: 'v', v: 'a' },
      outputs: { pull: `x + ${addedMass} * a / k` },
    };
    connections[`m${i}.left`] = `m${(i + count - 1) % count}.pull`;
    connections[`m${i}.right`] = `m${(i + 1) % count}.pull`;
  }
  return { time: { stop: 2, step: 0.01 }, parameters: { k: 1 }, systems, connections };
}

function uncutChain(count, addedMass) {
  return (k, _, state) => {
    const around = (values, i) => values[(i + count - 1) % count] + values[(i + 1) % count];
    const x = Array.from({ length: count }, (_, i) => state[2 * i]);
    const plain = x.map((own, i) => k * around(x, i) - 2 * k * own - 0.1 * state[2 * i + 1]);
    let a = plain;
    for (let round = 0; round < 150; round++)
      a = plain.map((own, i) => own + addedMass * around(a, i));
    return a.flatMap((own, i) => [state[2 * i + 1], own]);
  };
}

/** Each model with its uncut equations, whose first states are the listed columns. */
const MODELS = {
  'an added mass a hundred times the body': {
    parameter: 'added',
    values: [0.5, 3, 100],
    columns: ['body.x', 'body.v'],
    initial: [1, 0],
    uncut: (added, _, [x, v]) => [v, (-40 * x - 0.3 * v * Math.abs(v)) / (1 + added)],
    model: {
      time: { start: 3, stop: 8, step: 0.01 },
      parameters: { added: 1 },
      systems: {
        body: {
          inputs: ['F'],
          states: { x: 1, v: 0 },
          derivatives: { x: 'v', v: 'F - 40 * x' },
          outputs: { a: 'F - 40 * x', speed: 'v' },
        },
        fluid: { inputs: ['a', 'v'], outputs: { F: '-added * a - 0.3 * v * abs(v)' } },
      },
      connections: { 'body.F': 'fluid.F', 'fluid.a': 'body.a', 'fluid.v': 'body.speed' },
    },
  },
  'a fast sensor in a loop of four systems': {
    parameter: 'tau',
    values: [1e-2, 1e-3, 1e-4],
    columns: ['plant.x', 'sensor.y', 'control.sum'],
    initial: [2, 0, 0],
    uncut: (tau, t, [x, y, sum]) => {
      const error = Math.sin(t) - y;
      return [-x + 3 * Math.tanh((2 * error + sum) / 3), (x - y) / tau, error];
    },
    model: {
      time: { start: -1, stop: 2, step: 0.01 },
      parameters: { tau: 1 },
      systems: {
        plant: {
          inputs: ['u'],
          states: { x: 2 },
          derivatives: { x: 'u - x' },
          outputs: { out: 'x' },
        },
        sensor: {
          inputs: ['x'],
          states: { y: 0 },
          derivatives: { y: '(x - y) / tau' },
          outputs: { out: 'y' },
        },
        control: {
          inputs: ['y'],
          states: { sum: 0 },
          derivatives: { sum: 'sin(t) - y' },
          outputs: { u: '2 * (sin(t) - y) + sum' },
        },
        drive: { inputs: ['u'], outputs: { out: '3 * tanh(u / 3)' } },
      },
      connections: {
        'plant.u': 'drive.out',
        'sensor.x': 'plant.out',
        'control.y': 'sensor.out',
        'drive.u': 'control.u',
      },
    },
    // The sensor's first jump is far shorter than a step, which no cubic can follow.
    options: { accuracy: 1e-6 },
  },
  'pascals and cubic metres through an orifice': {
    parameter: 'R',
    values: [1e6, 1e8, 1e10],
    columns: ['tank.p'],
    initial: [3e5],
    uncut: (R, t, [p]) => {
      const q = bisect((flow) => flow - 3e-6 * Math.sqrt(Math.max(p - R * flow - 1e5, 0)), 0, 1);
      return [(1e-3 * (1 + 0.5 * Math.sin(4 * t)) - q) / 1e-8];
    },
    model: {
      time: { stop: 2, step: 0.01 },
      parameters: { R: 1 },
      systems: {
        tank: {
          inputs: ['q'],
          states: { p: 3e5 },
          derivatives: { p: '(1e-3 * (1 + 0.5 * sin(4 * t)) - q) / 1e-8' },
          outputs: { port: 'p - R * q' },
        },
        orifice: { inputs: ['p'], outputs: { q: '3e-6 * sqrt(p - 1e5)' } },
      },
      connections: { 'tank.q': 'orifice.q', 'orifice.p': 'tank.port' },
    },
  },
  'a diode behind a resistor': {
    parameter: 'R',
    values: [1, 100, 1e4],
    columns: ['source.v'],
    initial: [5],
    uncut: (R, t, [v]) => {
      const current = (u) => 1e-9 * (Math.exp(u / 0.05) - 1);
      const drop = bisect((u) => u + R * current(u) - v, -100, 2);
      return [20 * Math.cos(3 * t) - current(drop)];
    },
    model: {
      time: { stop: 2, step: 0.005 },
      parameters: { R: 1 },
      systems: {
        source: {
          inputs: ['i'],
          states: { v: 5 },
          derivatives: { v: '20 * cos(3 * t) - i' },
          outputs: { u: 'v - R * i' },
        },
        diode: { inputs: ['u'], outputs: { i: '1e-9 * (exp(u / 0.05) - 1)' } },
      },
      connections: { 'source.i': 'diode.i', 'diode.u': 'source.u' },
    },
  },
  'a ring of 20 masses with a loop all round': {
    parameter: 'k',
    values: [1, 9],
    columns: ['m0.x', 'm0.v', 'm1.x', 'm1.v'],
    initial: Array.from({ length: 40 }, (_, i) => (i === 0 ? 1 : 0)),
    uncut: uncutChain(20, 0.4),
    model: chain(20, 0.4),
  },
};

describe.each(Object.entries(MODELS))('%s', (_, example) => {
  const { parameter, values, columns, initial, uncut, options } = example;
  const { start = 0, stop } = example.model.time;
  const references = values.map((value) => {
    const derivatives = (t, state, rates) => rates.set(uncut(value, t, [...state]));
    return solveOde({ derivatives, initial, start, stop, tolerance: 1e-10 }).final;
  });
  const expectedOf = (index) => references.map((state) => state[index]);

  it.each(['js', 'wasm'])('matches its uncut equations on %s', async (backend) => {
    const result = await sweep(await modelOf(example.model), parameter, values, {
      backend,
      ...options,
    });
    expect(result.statuses).toEqual(values.map(() => 'ok'));
    for (const [index, name] of columns.entries()) {
      expect(relativeError(result.column(name), expectedOf(index))).toBeLessThan(1e-5);
    }
  });

  it('matches them in single runs', async () => {
    const model = await modelOf(example.model);
    const finals = [];
    for (const value of values) {
      const run = await runModel(model, {
        set: { [parameter]: value },
        workers: 'inline',
        ...options,
      });
      expect(run.failure).toBeUndefined();
      finals.push(run.final);
    }
    for (const [index, name] of columns.entries()) {
      expect(
        relativeError(
          finals.map((final) => final[name]),
          expectedOf(index),
        ),
      ).toBeLessThan(1e-5);
    }
  });
});
