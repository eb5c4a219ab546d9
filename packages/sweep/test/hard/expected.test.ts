import { loadModel, runModel } from '@couplet/engine';
import { collectSweep } from '@couplet/sweep';
import { describe, expect, it } from 'vitest';
import { expectedIn, expectValues, lacksCompiler } from '../hybrid/support.js';

const ENTRIES = ['models/hard', 'packages/sweep/test/hard/models'].flatMap(expectedIn);
const BACKENDS = ['js', 'wasm', ...(lacksCompiler ? [] : ['native'])];

/** Its torque flickers, although its speeds are right. */
const DOUBTFUL = 'clutch-sign.yaml';

/** The values of `vary`, or else the first parameter as it stands. */
function axisOf(model, vary) {
  if (!vary) {
    const [[name, value]] = model.parameters;
    return { name, values: [value] };
  }
  const [name, range] = vary.split('=');
  const [from, to, count] = range.split(':').map(Number);
  const values = Array.from({ length: count }, (_, i) => from + ((to - from) * i) / (count - 1));
  return { name, values };
}

describe.each(ENTRIES)('$file', ({ file, path, vary, integrator, metrics, expected, within }) => {
  it('is right in a run', { timeout: 120_000 }, async () => {
    const model = await loadModel(path);
    const { name, values } = axisOf(model, vary);
    for (const value of values) {
      const run = await runModel(model, { set: { [name]: value }, integrator, metrics });
      expect(run.status, run.failure?.message).toBe('ok');
      expectValues({ ...run.final, ...run.metrics }, expected, within);
      const doubts = run.warnings.filter((warning) => !warning.includes('is stiff'));
      expect(doubts).toHaveLength(file === DOUBTFUL ? 1 : 0);
    }
  });

  const backends = file.includes('module') ? ['js'] : BACKENDS;
  it.each(backends)('is right on %s', { timeout: 120_000 }, async (backend) => {
    const model = await loadModel(path);
    const axis = axisOf(model, vary);
    const options = { cases: { grid: [axis] }, backend, integrator, metrics };
    const { summary, columns, doubt } = await collectSweep(model, {
      ...options,
      threads: 1,
      rerun: false,
    });
    expect(summary.statuses).toEqual({ ok: axis.values.length });
    for (const index of axis.values.keys()) {
      const row = Object.fromEntries([...columns].map(([name, cells]) => [name, cells[index]]));
      expectValues(row, expected, within);
      expect(doubt[index] !== 0).toBe(file === DOUBTFUL);
    }
  });
});

it.each([
  ['clutch-tanh', 'rosenbrock'],
  ['two-tanks', undefined],
])('on %s the kernel takes at most 3 times the steps of a run', async (name, integrator) => {
  const model = await loadModel(`models/hard/${name}.yaml`);
  const { steps } = await runModel(model, { integrator });
  const cases = { grid: [axisOf(model)] };
  const { summary } = await collectSweep(model, {
    cases,
    integrator,
    backend: 'wasm',
    rerun: false,
  });
  expect(summary.steps).toBeLessThanOrEqual(3 * steps);
  expect(steps).toBeLessThan(1000);
});
