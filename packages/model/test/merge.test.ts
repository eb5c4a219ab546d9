import { postOrder } from '@couplet/compiler/internal';
import { expect, test } from 'vitest';
import { resolveSettings } from '../src/resolve-settings.js';
import { formulasOf } from '../src/specs.js';
import { mergeModel } from '../src/transform/merge.js';
import { models, namesOf, valueAt } from './support.js';

const { load } = models();

async function merge(text) {
  const model = await load(text);
  return structuredClone(mergeModel(model, resolveSettings(model)));
}

test('only the inputs of a loop, and those from other kinds of system, stay', async () => {
  const { systems, connections } = await merge(`systems:
  a: { inputs: [u, late], outputs: { y: u / 2 + late } }
  b: { inputs: [u], outputs: { y: u / 3 } }
  c:
    inputs: [u]
    discrete: { n: 0 }
    events: [{ when: u > n, set: { n: u + n } }]
    outputs: { n: n }
  pipe: { delay: 1 }
connections: { a.u: b.y, b.u: a.y, c.u: b.y, pipe.u: c.n, a.late: pipe.y }
`);
  const [{ inputs, discrete, events }] = systems;
  expect(namesOf(systems)).toEqual(['merged', 'pipe']);
  expect(inputs).toEqual(['a.u', 'a.late', 'b.u']);
  expect(connections[2]).toEqual({
    input: { system: 'pipe', name: 'u' },
    output: { system: 'merged', name: 'c.n' },
  });
  expect([namesOf(discrete), namesOf(events[0].set)]).toEqual([['c.n'], ['c.n']]);
  expect(valueAt(events[0].set[0].expression, { 'b.u': 6, 'c.n': 1 })).toBe(3);
});

test('a long line of direct feedthrough stays linear in size', async () => {
  const { systems, connections } = await merge(`systems:
  s[0]: { outputs: { y: t } }
  s[i=1..5000]: { inputs: [u], outputs: { y: (u + u) / 2 + 1 } }
connections:
  s[i=1..5000].u: s[i-1].y
`);
  expect(connections).toEqual([]);
  expect(valueAt(systems[0].outputs[5000].expression, { t: 1 })).toBe(5001);
  expect(postOrder(formulasOf(systems[0])).length).toBeLessThan(6 * 5000);
});

test.each([
  [
    { method: 'rk4', step: 0.1 },
    { method: 'rk4', step: 0.01 },
    { method: 'rk4', step: 0.01 },
  ],
  [{ method: 'rk4' }, {}, {}],
  [{ method: 'tsit5' }, { method: 'rosenbrock' }, { method: 'rosenbrock' }],
  [{ tolerance: 1e-3 }, {}, {}],
  [{ tolerance: 1e-12 }, {}, { tolerance: 1e-12 }],
  [{ tolerance: 1e-3 }, { tolerance: 1e-4 }, { tolerance: 1e-4 }],
])('the integrators %j and %j become %j', async (one, other, expected) => {
  const [a, b] = [one, other].map((integrator) => ({
    states: { x: 0 },
    derivatives: { x: 1 },
    integrator,
  }));
  const { systems } = await merge(`systems: ${JSON.stringify({ a, b, algebraic: {} })}`);
  expect(systems[0].integrator).toEqual(expected);
});
