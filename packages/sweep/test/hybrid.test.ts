import { loadModel } from '@couplet/model';
import { collectSweep, sweepModel } from '@couplet/sweep';
import { cpSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../../test/support/commands.js';
import { scratch } from '../../../test/support/scratch.js';

const { folder, path, write } = scratch();
cpSync(`${ROOT}models/hybrid`, folder, { recursive: true });
const closeTo = (values) =>
  values.map((value) => (Number.isNaN(value) ? NaN : expect.closeTo(value, 6)));

/** A tank that is empty at t = 1 / rate. The gauge gives the solver something to do. */
const tank = (rate = 'rate') =>
  loadModel(
    write(
      'tank.yaml',
      `format: 1
time: { stop: 1, step: 0.25 }
parameters: { ${rate}: 1 }
systems:
  tank:
    states: { x: 1 }
    derivatives: { x: -${rate} }
    outputs: { level: x }
    events: [{ when: x < 0, stop: true }]
  gauge: { inputs: [u], outputs: { y: 2 * u } }
connections: { gauge.u: tank.level }`,
    ),
  );

describe.each(['quasi-newton', 'anderson'])('a stop event, on %s,', (solver) => {
  const cases = { grid: [{ name: 'rate', values: [0.5, 2.5] }] };

  test('gives each case its end time, and the values of that time', async () => {
    const { columns } = await collectSweep(await tank(), {
      cases,
      solver,
      metrics: ['sum=integral(tank.x)'],
    });
    expect([...columns.keys()].slice(-2)).toEqual(['end_time', 'sum']);
    expect([...columns.get('end_time')]).toEqual(closeTo([1, 0.4]));
    expect([...columns.get('gauge.y')]).toEqual(closeTo([1, 0]));
    expect([...columns.get('sum')]).toEqual(closeTo([0.75, 0.2]));
  });

  test('leaves the rows of a trajectory empty after the end', async () => {
    const { columns } = await collectSweep(await tank(), { cases, solver, outputStep: 1 / 3 });
    expect([...columns.get('tank.x')]).toEqual(closeTo([1, 5 / 6, 4 / 6, 0.5, 1, 1 / 6, NaN, NaN]));
    expect(columns.get('end_time').at(-1)).toBeCloseTo(0.4, 6);
  });
});

test('a parameter named end_time keeps its column', async () => {
  const cases = { grid: [{ name: 'end_time', values: [4] }] };
  const { columns } = await collectSweep(await tank('end_time'), { cases });
  expect([...columns.get('end_time'), ...columns.get('end_time_')]).toEqual(closeTo([4, 0.25]));
});

/** Begins a sweep, and stops it after its first chunk. */
async function begin(model, options) {
  const stop = new AbortController();
  const onProgress = (finished) => finished > 0 && stop.abort();
  const { status } = await sweepModel(model, { ...options, signal: stop.signal, onProgress });
  expect(status).toBe('interrupted');
}

const over = (name, from, to) => ({ grid: [{ name, from, to, count: 40 }] });

test.each([
  ['bouncing-ball', over('e', 0.5, 0.9), 'energy=final(9.81 * ball.h + ball.v^2 / 2)'],
  ['sampled-control', over('Ts', 0.01, 0.02), 'rise=first(motor.w > 0.5 * wanted)'],
  ['battery', over('power', 5, 15), 'half=at(cell.volts, 750)'],
  ['dead-time', over('lag', 0.1, 1), 'late=last(abs(tank.x) > 0.1)'],
])('a resumed sweep of %s has the bytes of an unbroken one', async (name, cases, metric) => {
  const model = await loadModel(path(`${name}.yaml`));
  const options = { cases, metrics: [metric], threads: 1, out: path(`${name}.csv`) };
  await sweepModel(model, { ...options, out: path('whole.csv') });
  await begin(model, options);
  const summary = await sweepModel(model, { ...options, resume: true });
  expect(summary).toMatchObject({ status: 'ok', fused: true, resumed: 8 });
  expect(readFileSync(options.out, 'utf8')).toBe(readFileSync(path('whole.csv'), 'utf8'));
});

test("a sweep is not resumed once a lookup's file or a metric's formula has changed", async () => {
  const load = () => loadModel(path('battery.yaml'));
  const options = {
    cases: over('power', 5, 15),
    metrics: ['v=at(cell.volts, 750)'],
    out: path('b.csv'),
  };
  await begin(await load(), options);
  const resume = async (more) => sweepModel(await load(), { ...options, resume: true, ...more });
  await expect(resume({ metrics: ['v=at(cell.volts, 700)'] })).rejects.toThrow(
    'the metrics have changed',
  );
  write('ocv.csv', 'charge,volts\n0,3\n1,4\n');
  await expect(resume()).rejects.toThrow('a file that it names has changed');
});
