import { checkModel, loadModel, runModel } from '@couplet/engine';
import { collectSweep } from '@couplet/sweep';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scratch } from '../../../../test/support/scratch.js';
import { expectedColumns, modelOf, relativeError, sharedModel, sweep } from './support.js';

const { write } = scratch();

it.each([
  ['mass-spring-damper', 1],
  ['valve-loop', 1],
  ['quarter-car', 0],
])('%s, merged, keeps its columns and its %i loops, and is right', async (name, loops) => {
  const model = await sharedModel(name);
  const expected = expectedColumns(name);
  const options = { keepRows: true, outputTimes: expected.get('time') };
  const merged = await runModel(model, { ...options, merge: true });
  expect(Object.keys(merged.rows)).toEqual(Object.keys((await runModel(model, options)).rows));
  for (const [column, values] of expected) {
    expect(relativeError([...merged.rows[column]], values)).toBeLessThan(1e-4);
  }
  const report = await checkModel(model, { merge: true });
  expect([report.systems.length, report.loops.length]).toEqual([1, loops]);
});

it('a merged chain has no coupling error, however long its macro-step', async () => {
  const model = await loadModel('models/hybrid/chain.yaml');
  const options = { merge: true, step: 5 };
  const { final } = await runModel(model, options);
  const { column } = await sweep(model, 'k', [1], options);
  for (const last of [final['mass[50].x'], column('mass[50].x')[0]]) {
    expect(last).toBeCloseTo(0.6296711294, 6);
  }
});

it('tables and black boxes stay beside it, and every column stays in its place', async () => {
  write('ramp.csv', 'time,u\n0,0\n1,2\n');
  write(
    'double.mjs',
    `export default () => ({
      inputs: ['u'], outputs: ['y'], states: ['seven'],
      evaluate(time, [u], outputs) { outputs[0] = 2 * u; },
      step({ start, end, inputs: [a, b, c, d] }, outputs) {
        const s = end - start;
        outputs[0] = 2 * (a + s * (b + s * (c + s * d)));
      },
      readStates(states) { states[0] = 7; },
      accept() {},
      rollback() {},
    });`,
  );
  const model = await loadModel(
    write(
      'mixed.yaml',
      `format: 1
time: { stop: 1, step: 0.1 }
parameters: { k: 3 }
systems:
  merged: { module: double.mjs }
  a: { inputs: [u], states: { x: 0 }, derivatives: { x: k * u }, outputs: { x: x, minus: -x } }
  ramp: { table: ramp.csv }
  b: { inputs: [u, v], states: { x: 5 }, derivatives: { x: 0 }, outputs: { u: u + v + x } }
connections: { a.u: ramp.u, merged.u: a.x, b.u: merged.y, b.v: a.minus }
`,
    ),
  );
  const expected = {
    'merged.seven': 7,
    'a.x': 3,
    'b.x': 5,
    'merged.y': 6,
    'a.minus': -3,
    'ramp.u': 2,
    'b.u': 8,
  };
  const sampled = new Float64Array(7);
  const { final } = await runModel(model, {
    merge: true,
    onStep: (step) => step.sample(step.end, sampled),
  });
  const { columns } = await collectSweep(model, {
    cases: { grid: [{ name: 'k', values: [3] }] },
    metrics: ['area=integral(a.minus)'],
    merge: true,
  });
  const near = Object.entries(expected).map(([name, value]) => [name, expect.closeTo(value, 6)]);
  expect(Object.entries(final).slice(1)).toEqual(near);
  expect([...sampled]).toEqual(near.map(([, value]) => value));
  const row = [...columns].slice(2).map(([name, [value]]) => [name, value]);
  expect(row).toEqual([...near, ['area', expect.closeTo(-1, 6)]]);
});

const coefficient = fc.integer({ min: -9, max: 9 }).map((tenths) => tenths / 10);

/** No output is steeper than 0.6 in its inputs together, so every loop has exactly one solution. */
const system = fc
  .tuple(
    fc.array(coefficient, { minLength: 7, maxLength: 7 }),
    fc.boolean(),
    fc.constantFrom('sin', 'tanh', 'abs'),
  )
  .map(([c, feedsThrough, shape]) => ({
    inputs: ['a', 'b'],
    states: { x: c[0], v: 'p' },
    derivatives: { x: `v + ${c[1]} * a`, v: `${c[2]} * ${shape}(b) - x + ${c[3]} * cos(3 * t)` },
    outputs: {
      x: 'x',
      y: feedsThrough ? `v + (${c[4]} * a + ${c[5]} * sin(b)) / 3` : `${c[6]} * x * v`,
    },
  }));
const source = fc.tuple(fc.nat(), fc.constantFrom('x', 'y'));
const network = fc
  .array(fc.tuple(system, source, source), { minLength: 2, maxLength: 6 })
  .map((parts) => ({
    time: { stop: 2, step: 0.05 },
    parameters: { p: 1 },
    systems: Object.fromEntries(parts.map(([content], i) => [`s${i}`, content])),
    connections: Object.fromEntries(
      parts.flatMap(([, ...sources], i) =>
        sources.map(([from, output], k) => [
          `s${i}.${'ab'[k]}`,
          `s${from % parts.length}.${output}`,
        ]),
      ),
    ),
  }));

it('random networks agree with their merged form, in a run and in the kernel', () => {
  const property = fc.asyncProperty(network, async (content) => {
    const model = await modelOf(content);
    const oracle = (await runModel(model, { merge: true, tolerance: 1e-10, step: 0.01 })).final;
    const coupled = (await runModel(model)).final;
    const kernels = [await sweep(model, 'p', [1]), await sweep(model, 'p', [1], { merge: true })];
    expect(Object.keys(coupled)).toEqual(Object.keys(oracle));
    for (const [name, value] of Object.entries(oracle).slice(1)) {
      for (const found of [coupled[name], ...kernels.map(({ column }) => column(name)[0])]) {
        expect(Math.abs(found - value)).toBeLessThan(1e-3 * (1 + Math.abs(value)));
      }
    }
  });
  return fc.assert(property, { seed: 5, numRuns: 15, endOnFailure: true });
});
