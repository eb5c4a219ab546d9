import { loadModel, runModel } from '@couplet/engine';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../../test/support/scratch.js';
import { expectValues, WAYS } from './support.js';

const { write } = scratch();
const load = (text) => loadModel(write('model.yaml', `format: 1\n${text}`));

/** A leaky cell that is driven by `current`, and falls from 1 to 0, at t = 10. */
function cellAt10(current) {
  const period = Math.log(current / (current - 1));
  return { spikes: Math.floor(10 / period), v: current * (1 - Math.exp(-(10 % period))) };
}

/** x' = −x(t − lag), with x = 1 before the start, by the method of steps. */
function delayedDecay(time, lag) {
  let sum = 1;
  for (let k = 1, factorial = 1; k <= 20 && time > (k - 1) * lag; factorial *= ++k) {
    sum += (-(time - (k - 1) * lag)) ** k / factorial;
  }
  return sum;
}

const fineTable = Array.from({ length: 2001 }, (_, i) => i / 500);

const CASES = [
  {
    name: 'two sample rates, whose shared instants see the values from before',
    model: `time: { stop: 0.995, step: 0.1 }
parameters: { Ts: 0.01 }
systems:
  fast:
    discrete: { n: 0 }
    events: [{ every: Ts, set: { n: n + 1 } }]
    outputs: { n: n }
  slow:
    inputs: [n]
    discrete: { total: 0, late: 0 }
    events:
      - { every: 3 * Ts, set: { total: total + n } }
      - { every: 0.25, from: 0.105, set: { late: late + t } }
connections: { slow.n: fast.n }`,
    expected: { 'fast.n': 100, 'slow.total': (3 * 33 * 34) / 2, 'slow.late': 4 * 0.105 + 1.5 },
  },
  {
    name: 'a collision that two systems see',
    model: `time: { stop: 3, step: 0.4 }
parameters: { m: 3 }
systems:
  a:
    inputs: [x2, v2]
    states: { x: 0, v: 1 }
    derivatives: { x: v, v: 0 }
    events: [{ when: x >= x2, set: { v: ((1 - m) * v + 2 * m * v2) / (1 + m) } }]
    outputs: { x: x, v: v }
  b:
    inputs: [x1, v1]
    states: { x: 1, v: 0 }
    derivatives: { x: v, v: 0 }
    events: [{ when: x1 >= x, set: { v: ((m - 1) * v + 2 * v1) / (1 + m) } }]
    outputs: { x: x, v: v }
connections: { a.x2: b.x, a.v2: b.v, b.x1: a.x, b.v1: a.v }`,
    expected: { 'a.x': 0, 'a.v': -0.5, 'b.x': 2, 'b.v': 0.5 },
  },
  {
    name: "Hutchinson's delayed logistic equation",
    model: `time: { stop: 2, step: 0.3 }
parameters: { lag: 1 }
systems:
  past: { delay: lag }
  s: { inputs: [late], states: { x: 0.5 }, derivatives: { x: x * (1 - late) }, outputs: { x: x } }
connections: { past.u: s.x, s.late: past.y }`,
    expected: { 's.x': 0.5 * Math.exp(2.5 - Math.exp(0.5)) },
    within: 1e-4,
  },
  {
    name: 'a delay far shorter than the step',
    model: `time: { stop: 2, step: 0.5 }
parameters: { lag: 0.01 }
systems:
  past: { delay: lag }
  s: { inputs: [late], states: { x: 1 }, derivatives: { x: -late }, outputs: { x: x } }
connections: { past.u: s.x, s.late: past.y }`,
    expected: { 's.x': delayedDecay(2, 0.01) },
    within: 1e-4,
  },
  {
    name: 'a jump through a line of delays',
    model: `time: { stop: 3, step: 1 }
parameters: { lag: 0.3 }
systems:
  pipe[0]:
    discrete: { y: 0 }
    events: [{ when: t > 0.45, set: { y: 2 } }]
    outputs: { y: y }
  pipe[i=1..2]: { delay: i * lag, start: i - 1 }
connections:
  pipe[i=1..2].u: pipe[i-1].y
metrics:
  area: integral(pipe[2].y)
  arrival: first(pipe[2].y > 1.5)`,
    expected: { area: 0.6 + 2 * (3 - 1.35), arrival: 1.35 },
  },
  {
    name: 'an array of spiking cells, and a system that hears them',
    model: `time: { stop: 10, step: 0.5 }
sizes: { N: 6 }
parameters: { I: 1.2 }
systems:
  cell[i=1..N]:
    states: { v: 0 }
    discrete: { spikes: 0 }
    derivatives: { v: I + i / 7 - v }
    events: [{ when: v >= 1, set: { v: 0, spikes: spikes + 1 } }]
    outputs: { spikes: spikes }
  ear:
    inputs: ["n[i=1..N]"]
    discrete: { "heard[i=1..N]": 0 }
    events:
      - for: i=1..N
        when: n[i] > heard[i]
        set: { "heard[i]": "heard[i] + 1" }
connections:
  ear.n[i=1..N]: cell[i].spikes`,
    expected: Object.fromEntries(
      [1, 2, 3, 4, 5, 6].flatMap((i) => [
        [`cell[${i}].v`, cellAt10(1.2 + i / 7).v],
        [`ear.heard[${i}]`, cellAt10(1.2 + i / 7).spikes],
      ]),
    ),
    within: 1e-5,
  },
  {
    name: 'events at the start, in rounds, and with a swap',
    model: `time: { start: 2, stop: 3, step: 1 }
parameters: { k: 5 }
systems:
  s:
    discrete: { a: 1, b: k, c: 0 }
    events:
      - { when: t >= 0, set: { a: b, b: a } }
      - { when: a > b, set: { c: 10 * a + b + t } }`,
    expected: { 's.a': 5, 's.b': 1, 's.c': 53 },
  },
  {
    name: 'lookups of a state, in one long step',
    model: `time: { stop: 4, step: 4 }
parameters: { rate: 1 }
lookups:
  stairs: { x: [0, 1, 1.001, 3], values: [1, 1000, 2, 5], interpolation: hold }
  fine: ${JSON.stringify({ x: fineTable, values: fineTable.map((x) => Math.abs(x - 1) + x * x) })}
  plane: { x: [0, 1, 4], y: [0, 3, 8], values: [[0, 0, 0], [0, 3, 8], [0, 12, 32]], interpolation: cubic }
systems:
  s:
    states: { x: 0, a: 0, b: 0, c: 0 }
    derivatives: { x: rate, a: stairs(x), b: fine(x), c: "plane(x, 2 * x)" }
metrics: { top: max(stairs(s.x)) }`,
    expected: { 's.a': 1 + 1 + 2 * 1.999 + 5, 's.b': 5 + 64 / 3, 's.c': 128 / 3, top: 1000 },
  },
  {
    name: 'the functions that jump or bend, in one long step',
    model: `time: { stop: 3, step: 3 }
parameters: { period: 0.1 }
systems:
  s:
    states: { x: -1, saw: 0, tooth: 0, near: 0, up: 0, held: 0 }
    derivatives:
      x: 1
      saw: mod(t, period)
      tooth: mod(x, -0.5)
      near: round(x)
      up: ceil(x)
      held: clamp(x, 0, 1) + hypot(3, 4)`,
    expected: { 's.saw': 0.15, 's.tooth': -0.75, 's.near': 1.5, 's.up': 3, 's.held': 16.5 },
  },
  {
    name: 'metrics of formulas over two systems',
    model: `time: { stop: 4, step: 0.5 }
parameters: { level: 0.5 }
systems:
  a: { states: { x: 0, v: 1 }, derivatives: { x: v, v: -x } }
  b: { outputs: { y: cos(t) } }
metrics:
  gap: max(abs(a.x - b.y))
  rise: first(a.x > level)
  fall: last(a.x > level)
  product: at(a.x * b.y, 2 * level)
  end: final(a.x + t)
  power: mean(a.x^2 + b.y^2)`,
    expected: {
      gap: Math.SQRT2,
      rise: Math.PI / 6,
      fall: (5 * Math.PI) / 6,
      product: Math.sin(2) / 2,
      end: Math.sin(4) + 4,
      power: 1,
    },
    within: 1e-4,
  },
].map((entry) => ({ within: 1e-6, ...entry }));

describe.each(CASES)('$name', ({ model, expected, within }) => {
  it.each(WAYS)('in %s', { timeout: 300_000 }, async (_, solve) => {
    expectValues(await solve(await load(model), {}), expected, within);
  });
});

it.each([
  ['f(t)', 1],
  ['t < 1 ? f(t) : 0', 0],
])('the call %s, with a range up to 1, gives %i warnings', async (call, count) => {
  const model = await load(`time: { stop: 2, step: 0.3 }
lookups: { f: { x: [0, 1], values: [0, 1] } }
systems: { s: { outputs: { y: "${call}" } } }`);
  const { warnings } = await runModel(model);
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining("'f' is called outside")));
});
