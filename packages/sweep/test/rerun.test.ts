import { loadModel, resolveSettings } from '@couplet/model';
import { collectSweep, STATUSES } from '@couplet/sweep';
import { FIELD, recordLayout } from '@couplet/kernel/internal/record';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';
import { RerunningKernel } from '../src/fused/rerun.js';

const { path, write } = scratch();
const modelOf = (content) =>
  loadModel(write('model.json', JSON.stringify({ format: 1, ...content })));

/** y = y² + c, which has a solution only up to c = 1/4. */
const model = await modelOf({
  time: { stop: 1, step: 0.5 },
  parameters: { c: 0 },
  systems: {
    a: { inputs: ['u'], outputs: { y: 'u^2 + c' } },
    b: { inputs: ['u'], outputs: { y: 'u' } },
  },
  connections: { 'a.u': 'b.y', 'b.u': 'a.y' },
});
const cases = { grid: [{ name: 'c', values: [0.1, 1, 0.2] }] };

test('a case whose coupling fails in the kernel gets the results of a run', async () => {
  const settings = resolveSettings(model);
  const job = { model, settings, varied: ['c'], columns: ['a.y', 'b.y'], metrics: [] };
  const { width, finals } = recordLayout(job);
  const statuses = ['no-convergence', 'ok', 'too-many-events', 'no-consistent-start'];
  const given = new Float64Array(statuses.length * width);
  statuses.forEach((name, index) => (given[index * width + FIELD.status] = STATUSES.indexOf(name)));

  const runner = new RerunningKernel({ run: () => given }, job);
  const records = await runner.run(Float64Array.of(0.09, 0.2, 0.2, 0.16), 4);
  await runner.dispose();
  const fieldOf = (field) => statuses.map((_, index) => records[index * width + field]);
  expect(runner.rerun).toBe(2);
  expect(fieldOf(FIELD.status).map((code) => STATUSES[code])).toEqual([
    'ok',
    'ok',
    'too-many-events',
    'ok',
  ]);
  expect(fieldOf(finals)).toEqual([expect.closeTo(0.1, 6), 0, 0, expect.closeTo(0.2, 6)]);
});

test("a case that fails twice is counted, and has the run's message", async () => {
  const { summary } = await collectSweep(model, { cases });
  expect(summary).toMatchObject({ fused: true, failed: 1, rerun: 1 });
  expect(summary.failures[0].message).toContain('No consistent inputs');
});

test('`rerun: false` leaves a failure as it is, and a resume must keep to that', async () => {
  const out = path('once.csv');
  const { summary } = await collectSweep(model, { cases, out, rerun: false });
  expect(summary).toMatchObject({ failed: 1, rerun: 0 });
  await expect(collectSweep(model, { cases, out, resume: true })).rejects.toThrow(
    'it was begun with --no-rerun',
  );
});

test('threads change no result, and no count', async () => {
  const grid = [{ name: 'c', from: 0, to: 0.26, count: 2000 }];
  // So many steps are worth a second thread.
  const [one, two] = [
    await collectSweep(model, { cases: { grid }, step: 1e-4, backend: 'wasm', threads: 1 }),
    await collectSweep(model, { cases: { grid }, step: 1e-4, backend: 'wasm', threads: 2 }),
  ];
  expect(two.summary).toMatchObject({ threads: 2, failed: 77, rerun: one.summary.rerun });
  expect(two.summary.rerun).toBeGreaterThanOrEqual(77);
  expect([two.status, two.columns]).toEqual([one.status, one.columns]);
});
