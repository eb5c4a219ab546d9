import { describe, expect, test } from 'vitest';
import { PAPER, readColumns, sharedModel, workplace, worstError } from './couplet.js';

const { couplet, path, write } = workplace();

const SHARED = [
  ['lorenz', 'lorenz.yaml'],
  ['mass-spring-damper', 'mass-spring-damper.yaml'],
  ['mass-spring-damper.D_D=4', 'mass-spring-damper.yaml', '--set', 'D_D=4'],
  ['mass-spring-damper.D_D=0.01', 'mass-spring-damper.yaml', '--set', 'D_D=0.01'],
  ['quarter-car', 'quarter-car.yaml'],
  ['valve-loop', 'valve-loop.yaml'],
];

async function rowsOf(...args) {
  const { status, stderr } = await couplet('run', ...args, '--out', 'rows.csv');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return readColumns(path('rows.csv'));
}

describe.each(SHARED)('%s', (name, model, ...flags) => {
  const expected = readColumns(sharedModel(`${name}.expected.csv`));

  async function errorWith(...more) {
    const grid = ['--output-step', String(expected.time[1])];
    const rows = await rowsOf(sharedModel(model), ...flags, ...grid, ...more);
    expect(Object.keys(rows)).toEqual(Object.keys(expected));
    expect(rows.time).toHaveLength(expected.time.length);
    return worstError(rows, expected);
  }

  test('matches its uncut solution at a tolerance of 1e-8', async () => {
    expect(await errorWith('--tolerance', '1e-8')).toBeLessThan(1e-5);
  });

  test('finds its own steps from a step of 1, and its error falls with the accuracy', async () => {
    const tight = await errorWith('--step', '1', '--accuracy', '1e-7');
    expect(tight).toBeLessThan(1e-4);
    // Lorenz has no coupling, and so no coupling error.
    if (name === 'lorenz') return;
    expect(await errorWith('--step', '1', '--accuracy', '1e-4')).toBeGreaterThan(10 * tight);
  });
});

test.each([
  ['4', '.D_D=4'],
  ['0.64', ''],
  ['0.01', '.D_D=0.01'],
])("the paper's model with D_D = %s is exact in few integrations", async (damping, suffix) => {
  const expected = readColumns(sharedModel(`mass-spring-damper${suffix}.expected.csv`));
  const flags = ['--set', `D_D=${damping}`, '--tolerance', '1e-8', '--json'];
  const { integrations, final } = JSON.parse((await couplet('run', PAPER, ...flags)).stdout);
  expect(integrations).toBeLessThanOrEqual(2500);
  expect(final.time).toBe(10);
  expect(Math.abs(final['body.x_L'] / expected['body.x_L'].at(-1) - 1)).toBeLessThan(1e-8);
});

test.each([
  [
    'an added mass of ten times the mass, from t = 5',
    `time: { start: 5, stop: 15, step: 0.05 }
systems:
  body:
    inputs: [F]
    states: { x: 1, v: 0 }
    derivatives: { x: v, v: F - 11 * x }
    outputs: { a: F - 11 * x }
  fluid: { inputs: [a], outputs: { F: -10 * a } }
connections: { body.F: fluid.F, fluid.a: body.a }`,
    { 'body.x': (t) => Math.cos(t - 5), 'fluid.F': (t) => 10 * Math.cos(t - 5) },
  ],
  [
    'a nonlinear loop of four systems, with signals from 1e-3 to 1e5',
    `time: { stop: 3, step: 0.02 }
systems:
  source: { inputs: [q], outputs: { p: 1e5 * (2 + sin(t)) + 3e11 * ((1e-3 * sqrt(2 + sin(t)))^2 - q^2) } }
  gauge: { inputs: [p], outputs: { bar: p / 1e5 } }
  valve: { inputs: [bar], outputs: { q: 1e-3 * sign(bar) * sqrt(abs(bar)) } }
  meter: { inputs: [q], states: { heat: 0 }, derivatives: { heat: q^2 }, outputs: { q: q } }
connections: { gauge.p: source.p, valve.bar: gauge.bar, meter.q: valve.q, source.q: meter.q }`,
    {
      'source.p': (t) => 1e5 * (2 + Math.sin(t)),
      'meter.heat': (t) => 1e-6 * (2 * t + 1 - Math.cos(t)),
    },
  ],
  [
    'a sensor that is much faster than the step',
    `time: { stop: 2, step: 0.05 }
systems:
  plant: { states: { x: 1 }, derivatives: { x: -x }, outputs: { x: x } }
  sensor: { inputs: [x], states: { y: 0 }, derivatives: { y: 2001 * (x - y) } }
connections: { sensor.x: plant.x }`,
    { 'sensor.y': (t) => (2001 / 2000) * (Math.exp(-t) - Math.exp(-2001 * t)) },
  ],
])('%s matches its closed form at default settings', async (_, model, solution) => {
  const rows = await rowsOf(write('model.yaml', `format: 1\n${model}`));
  const expected = Object.entries(solution).map(([name, at]) => [name, rows.time.map(at)]);
  expect(worstError(rows, Object.fromEntries(expected))).toBeLessThan(1e-5);
});
