import { loadModel } from '@couplet/model';
import { collectSweep, doubtsOf, readCases } from '@couplet/sweep';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';

const { path, write } = scratch();
const modelOf = (content) =>
  loadModel(write('model.json', JSON.stringify({ format: 1, ...content })));

/** A wave into a lag, on a step that is kept. At 40 rad/s, it is far too long. */
const waveModel = (name) =>
  modelOf({
    time: { stop: 2, step: 0.1 },
    parameters: { [name]: 1 },
    coupling: { scheme: 'ifosmondi' },
    systems: {
      wave: { outputs: { y: `sin(${name} * t)` } },
      lag: { inputs: ['u'], states: { x: 0 }, derivatives: { x: 'u - x' } },
    },
    connections: { 'lag.u': 'wave.y' },
  });
const casesOf = (name) => ({ grid: [{ name, values: [0.1, 40, 0.2] }] });
const lastCells = (file) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split(',').at(-1));

test.each([
  ['csv', 'quasi-newton'],
  ['parquet', 'quasi-newton'],
  ['csv', 'anderson'],
])('the doubtful case is marked in %s, on %s, also when recalled', async (format, solver) => {
  const out = path(`${solver}.${format}`);
  const model = await waveModel('w');
  for (const resume of [false, true]) {
    const { summary, doubt } = await collectSweep(model, {
      cases: casesOf('w'),
      solver,
      out,
      resume,
    });
    expect(Array.from(doubt, doubtsOf)).toEqual([[], ['step-too-long'], []]);
    expect(summary).toMatchObject({ doubtful: 1, doubts: { 'step-too-long': 1 } });
    expect(summary.warnings.join()).toMatch(/1 of 3 cases.*1 step-too-long.*column doubt/);
  }
  if (format === 'csv') expect(lastCells(out)).toEqual(['doubt', '', 'step-too-long', '']);
});

test('a parameter and a metric keep their names, and the results serve as cases', async () => {
  const out = path('named.csv');
  const model = await waveModel('doubt');
  const metrics = ['doubt_=max(wave.y)'];
  const { columns } = await collectSweep(model, { cases: casesOf('doubt'), metrics, out });
  expect([...columns.get('doubt')]).toEqual([0.1, 40, 0.2]);
  expect(columns.get('doubt_')[0]).toBeCloseTo(Math.sin(0.2), 6);
  expect(lastCells(out)).toEqual(['doubt__', '', 'step-too-long', '']);
  const { table } = await readCases(out, model);
  expect(table).toEqual(new Map([['doubt', Float64Array.of(0.1, 40, 0.2)]]));
});
