import { loadModel, runModel } from '@couplet/engine';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../../test/support/scratch.js';
import { expectValues, WAYS } from '../hybrid/support.js';
import { sweep } from '../kernel/support.js';

const { write } = scratch();
const load = (text) => loadModel(write('model.yaml', `format: 1\n${text}`));

const CASES = [
  {
    name: 'switches on an input, in one long step',
    model: `time: { stop: 3, step: 3 }
parameters: { rate: 1 }
systems:
  ramp: { states: { x: -1 }, derivatives: { x: rate }, outputs: { x: x } }
  s:
    inputs: [u]
    states: { sgn: 0, size: 0, low: 0, high: 0, stair: 0, window: 0 }
    derivatives:
      sgn: sign(u)
      size: abs(u)
      low: min(u, 0.5)
      high: max(u, 0.5)
      stair: floor(2 * u)
      window: 1000 * (u > 0.7 && u < 0.701)
connections: { s.u: ramp.x }`,
    expected: {
      's.sgn': 1,
      's.size': 2.5,
      's.low': 0.375,
      's.high': 2.625,
      's.stair': 1.5,
      's.window': 1,
    },
  },
  {
    name: 'formulas that land exactly on a switch',
    model: `time: { stop: 1, step: 1 }
parameters: { unused: 1, n: 49, thousand: 1000 }
systems:
  s:
    states: { x: 49, k: 1000, tenth: 0.1 }
    derivatives: { x: 0, k: 0, tenth: 0 }
    outputs:
      quotient: floor(x / n)
      digits: floor(log10(k))
      same: x / n == 1
      product: tenth * 10 - 1 == 0`,
    expected: { 's.quotient': 1, 's.digits': 3, 's.same': 1, 's.product': 1 },
  },
  {
    name: 'metrics of outputs that are fast, or jump',
    model: `time: { stop: 1, step: 0.5 }
parameters: { f: 50 }
systems:
  s:
    states: { x: 1 }
    derivatives: { x: -x }
    outputs: { wave: 3 * sin(2 * pi * f * t), on: x > 0.5 }
metrics:
  top: max(s.wave)
  bottom: min(s.wave)
  level: rms(s.wave)
  share: mean(s.on)
  area: integral(s.x)`,
    expected: {
      top: 3,
      bottom: -3,
      level: 3 / Math.SQRT2,
      share: Math.LN2,
      area: 1 - Math.exp(-1),
    },
    within: 1e-5,
  },
  {
    name: 'a table with a kink and a jump',
    files: { 'load.csv': 'time,y\n0,0\n0.3,3\n0.7,1\n0.7,5\n2,5\n' },
    model: `time: { stop: 1, step: 1 }
parameters: { gain: 2 }
systems:
  load: { table: load.csv }
  s: { inputs: [u], states: { x: 0 }, derivatives: { x: gain * u } }
connections: { s.u: load.y }
metrics: { area: integral(load.y), top: max(load.y) }`,
    expected: { 's.x': 5.5, area: 2.75, top: 5 },
  },
  {
    name: 'a hundredth of a kelvin between two bodies at room temperature',
    model: `time: { stop: 100, step: 50 }
parameters: { G: 0.1 }
systems:
  a:
    inputs: [other]
    states: { T: 293.16, passed: 0 }
    derivatives: { T: G * (other - T), passed: T - other }
    outputs: { T: T }
  b:
    inputs: [other]
    states: { T: 293.15 }
    derivatives: { T: G * (other - T) + 0.001 * sin(t) }
    outputs: { T: T }
connections: { a.other: b.T, b.other: a.T }`,
    expected: { 'a.passed': 0.045 + (0.001 * (Math.sin(100) + 0.2 * Math.cos(100))) / 1.04 },
    within: 1e-3,
  },
  {
    name: 'a start from rest by 1 − cos(t), which is only rounding at first',
    model: `time: { stop: 2, step: 0.02 }
parameters: { w: 0.3 }
systems:
  a: { states: { x: 0, v: 0 }, derivatives: { x: v, v: 1 - cos(w * t) }, outputs: { x: x } }
  b: { inputs: [u], states: { x: 0 }, derivatives: { x: u } }
connections: { b.u: a.x }`,
    expected: { 'b.x': 8 / 6 + (Math.sin(0.6) - 0.6) / 0.027 },
    within: 1e-5,
  },
  {
    name: 'dry friction, which holds a block until the force is large enough',
    model: `time: { stop: 3, step: 1 }
parameters: { friction: 1 }
systems:
  push: { outputs: { F: t } }
  block:
    inputs: [F]
    states: { x: 0, v: 0.25 }
    derivatives: { x: v, v: F - friction * sign(v) }
connections: { block.F: push.F }`,
    // It stops at t = 1 − √½, and sets out again at t = 1.
    expected: {
      'block.v': 2,
      'block.x': (1 - Math.SQRT1_2 ** 3) / 6 - (1 - Math.SQRT1_2) / 4 + 4 / 3,
    },
  },
  {
    name: 'a derivative that is the rounding of two exponentials at first',
    model: `time: { stop: 1, step: 0.5 }
parameters: { n: 6 }
systems:
  s:
    integrator: { method: rosenbrock }
    states: { x: 0, y: 0 }
    derivatives: { x: n * t^5, y: exp(x) - exp(-x) }`,
    // The series of 2 sinh(t⁶), integrated.
    expected: { 's.y': 2 * (1 / 7 + 1 / (6 * 19) + 1 / (120 * 31) + 1 / (5040 * 43)) },
    within: 1e-6,
  },
  {
    name: 'a diode at the far end of a line that starts at 0 V',
    model: `time: { stop: 1e-7, step: 1e-7 }
sizes: { N: 30 }
parameters: { R: 100, C: 1e-12 }
systems:
  line:
    integrator: { method: rosenbrock }
    inputs: [load]
    states: { 'v[i=1..N]': 0 }
    derivatives:
      v[i=1..N]: '(((i > 1 ? v[i-1] : 3.3) - v[i]) / R - (i < N ? (v[i] - v[i+1]) / R : load)) / C'
    outputs: { end: 'v[N]' }
  detector:
    integrator: { method: rosenbrock }
    inputs: [u]
    states: { v: 0 }
    define: { current: 1e-14 * (exp((u - v) / 0.02585) - 1) }
    derivatives: { v: (current - v / 1e5) / 1e-11 }
    outputs: { load: current }
connections: { line.load: detector.load, detector.u: line.end }`,
    // SciPy's Radau and LSODA on the uncut equations.
    expected: { 'line.end': 2.4848560851, 'detector.v': 1.8813874108 },
    within: 1e-5,
  },
  {
    name: 'exp(x) - 1 on both sides of where its digits would be lost',
    model: `time: { stop: 1, step: 1 }
parameters: { x: 1e-20, y: -0.015, z: 0.016 }
systems:
  s:
    outputs: { a: exp(x * t) - 1, b: 1 - exp(y * t), c: exp(z * t) - 1 }`,
    expected: { 's.a': 1e-20, 's.b': -Math.expm1(-0.015), 's.c': Math.expm1(0.016) },
    within: 1e-13,
  },
  {
    name: 'stiff states that all act on each other',
    model: `time: { stop: 1, step: 1 }
sizes: { N: 30 }
parameters: { k: 1000 }
systems:
  s:
    integrator: { method: rosenbrock }
    states: { 'x[i=1..N]': i }
    define: { mean: 'sum(i=1..N, x[i]) / N' }
    derivatives: { 'x[i=1..N]': 'k * (mean - x[i]) - mean' }`,
    expected: { 's.x[1]': 15.5 / Math.E, 's.x[30]': 15.5 / Math.E },
    within: 1e-6,
  },
].map((entry) => ({ within: 1e-6, ...entry }));

describe.each(CASES)('$name', ({ model, files = {}, expected, within }) => {
  it.each(WAYS)('in %s', { timeout: 300_000 }, async (_, solve) => {
    for (const [name, text] of Object.entries(files)) write(name, text);
    expectValues(await solve(await load(model), {}), expected, within);
  });
});

it('bodies in two systems that stay pressed together never sink into each other', async () => {
  const model = await load(`time: { stop: 3, step: 0.5 }
parameters: { e: 0 }
systems:
  a:
    inputs: [x2, v2]
    states: { x: 0, v: 0 }
    derivatives: { x: v, v: 2 }
    events: [{ when: x > x2, set: { v: v - (1 + e) * (v - v2) / 2 } }]
    outputs: { x: x, v: v }
  b:
    inputs: [x1, v1]
    states: { x: 1, v: 0 }
    derivatives: { x: v, v: 0 }
    events: [{ when: x1 > x, set: { v: v - (1 + e) * (v - v1) / 2 } }]
    outputs: { x: x, v: v }
connections: { a.x2: b.x, a.v2: b.v, b.x1: a.x, b.v1: a.v }`);
  const run = await runModel(model);
  expect(run.failure?.reason).toBe('too-many-events');
  expect(run.time).toBeCloseTo(1, 2);
  const { statuses } = await sweep(model, 'e', [0, 0.001, 0.3, 1], { rerun: false });
  expect(statuses).toEqual([...Array(3).fill('too-many-events'), 'ok']);
});
