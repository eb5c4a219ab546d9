import { DuckDBInstance } from '@duckdb/node-api';
import { loadModel } from '@couplet/engine';
import { collectSweep, STATUSES, sweepModel } from '@couplet/sweep';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../../test/support/commands.js';
import { DECAY, integrator } from '../../../test/support/modules.js';
import { scratch } from '../../../test/support/scratch.js';

const { path, write } = scratch();
const list = (name, ...values) => ({ grid: [{ name, values }] });
const statusesOf = ({ status }) => Array.from(status, (index) => STATUSES[index]);

/** x = sin(w t) / w, and `root` has no value once t passes `until`. */
const WAVE = write(
  'wave.yaml',
  `format: 1
time: { stop: 10, step: 2.5 }
parameters: { w: 1, until: 99 }
systems:
  wave:
    states: { x: 0, v: 1 }
    derivatives: { x: v, v: -w^2 * x }
    outputs: { root: sqrt(until - t) }
`,
);

function expectClose(values, expected, tolerance) {
  expect(values.length).toBe(expected.length);
  expected.forEach((value, row) => expect(Math.abs(values[row] - value)).toBeLessThan(tolerance));
}

describe.each([
  ['the fused kernel', { backend: 'wasm' }, true],
  ['the orchestrator', { solver: 'newtonls' }, false],
])('through %s', (_, way, fused) => {
  test("the paper's model ends on its expected values", async () => {
    const model = await loadModel(`${ROOT}/models/mass-spring-damper.yaml`);
    const options = { ...way, cases: list('D_D', 4, 0.01), tolerance: 1e-8, threads: 1 };
    const { summary, columns } = await collectSweep(model, options);
    expect(summary).toMatchObject({ status: 'ok', cases: 2, failed: 0, fused });
    const expected = ['4', '0.01'].map((damping) => {
      const file = `${ROOT}/models/mass-spring-damper.D_D=${damping}.expected.csv`;
      const lines = readFileSync(file, 'utf8').trim().split('\n');
      return Number(lines.at(-1).split(',')[lines[0].split(',').indexOf('body.x_L')]);
    });
    expectClose(columns.get('body.x_L'), expected, 1e-6);
  });

  test('metrics see what happens inside long macro-steps', async () => {
    const ws = [1, 3.7, 20];
    const metrics = ['max', 'min', 'mean', 'rms', 'integral'].map(
      (how) => `${how}_x=${how}(wave.x)`,
    );
    const options = { ...way, cases: list('w', ...ws), metrics, tolerance: 1e-8 };
    const { columns } = await collectSweep(await loadModel(WAVE), options);
    const closedForms = {
      max_x: (w) => 1 / w,
      min_x: (w) => -1 / w,
      integral_x: (w) => (1 - Math.cos(10 * w)) / w ** 2,
      mean_x: (w) => (1 - Math.cos(10 * w)) / w ** 2 / 10,
      rms_x: (w) => Math.sqrt(0.5 - Math.sin(20 * w) / (40 * w)) / w,
    };
    for (const [name, form] of Object.entries(closedForms)) {
      expectClose(columns.get(name), ws.map(form), 1e-7);
    }
  });

  test('trajectories are in long form, and a failed case keeps its rows so far', async () => {
    const options = { ...way, cases: list('until', 99, 6), set: { w: 2 }, outputStep: 4 };
    const results = await collectSweep(await loadModel(WAVE), options);
    const { columns, summary } = results;
    expect([...columns.keys()]).toEqual(['case', 'until', 'time', 'wave.x', 'wave.v', 'wave.root']);
    expect([...columns.get('case')]).toEqual([0, 0, 0, 0, 1, 1, 1, 1]);
    expect([...columns.get('time')]).toEqual([0, 4, 8, 10, 0, 4, 8, 10]);
    const waves = [0, 4, 8, 10, 0, 4].map((time) => Math.sin(2 * time) / 2);
    expectClose(columns.get('wave.x').subarray(0, 6), waves, 1e-5);
    expect([...columns.get('wave.x').subarray(6)]).toEqual([NaN, NaN]);
    expect(statusesOf(results).slice(3, 5)).toEqual(['ok', 'non-finite']);
    expect(summary.failures).toMatchObject([{ case: 1, parameters: { until: 6 } }]);
  });

  test('rows come at uneven times, and at the stop time', async () => {
    const model = await loadModel(WAVE);
    const options = { ...way, cases: list('w', 2), outputTimes: [0.1, 0.1001, 2.5, 7.3] };
    const { columns } = await collectSweep(model, options);
    const times = [...options.outputTimes, 10];
    expect([...columns.get('time')]).toEqual(times);
    const waves = times.map((time) => Math.sin(2 * time) / 2);
    expectClose(columns.get('wave.x'), waves, 1e-5);
    await expect(collectSweep(model, { ...options, outputTimes: [2, 1] })).rejects.toThrow(/rise/);
    await expect(collectSweep(model, { ...options, outputTimes: [11] })).rejects.toThrow(/outside/);
  });

  test('jacobi is warned of where any case has a strong loop', async () => {
    const model = await loadModel(`${ROOT}/models/mass-spring-damper.yaml`);
    const warningsFor = async (...values) => {
      const options = { ...way, scheme: 'jacobi', stop: 0.1, cases: list('D_D', ...values) };
      return (await sweepModel(model, options)).warnings;
    };
    expect(await warningsFor(4, 2)).toEqual([]);
    expect(await warningsFor(4, 0.25)).toEqual([expect.stringContaining('spectral radius 2,')]);
  });
});

describe('code that fails', () => {
  test("a module's throw, exit or hang costs its case only, the first case too", async () => {
    const factory = `if (parameters.rate === 1) throw new Error('no start');`;
    const step = `
      if (start > 0.3 && parameters.rate === 3) throw new Error('too fast');
      if (parameters.rate === 4) process.exit(3);
      while (parameters.rate === 6);`;
    write('box.mjs', integrator({ factory, step }));
    const model = await loadModel(write('decay.yaml', DECAY));
    const cases = list('rate', 1, 2, 3, 4, 0.5, 6, 1.5);
    const results = await collectSweep(model, {
      cases,
      timeout: 3,
      threads: 2,
      errorControl: false,
    });
    const expected = ['system-error', 'ok', 'system-error', 'crashed', 'ok', 'timed-out', 'ok'];
    expect(statusesOf(results)).toEqual(expected);
    const finals = results.columns.get('box.x');
    const survivors = [2, 0.5, 1.5].map((rate) => Math.exp(-rate));
    expectClose([finals[1], finals[4], finals[6]], survivors, 1e-5);
    expect([finals[0], finals[2], finals[3], finals[5]]).toEqual([NaN, NaN, NaN, NaN]);
    const { failures, unfusedReason } = results.summary;
    expect(failures[0].message).toContain('no start');
    expect(failures[1]).toMatchObject({
      time: 0.375,
      message: expect.stringContaining('too fast'),
    });
    expect(unfusedReason).toContain('box');
  });

  test("an outside solver's exit or hang costs its case only", async () => {
    const solver = write(
      'solver.mjs',
      `export default () => ({ name: 'mine', open: (size) => ({ solve(problem, x) {
        const residual = new Float64Array(size);
        for (let iterations = 0; ; iterations++) {
          problem.residual(x, residual);
          if (Math.abs(x[0] - 4) < 0.1) process.exit(1);
          while (Math.abs(x[0] - 8) < 0.1);
          if (problem.converged(x, residual)) return { reason: 'converged', iterations };
          x.forEach((value, i) => (x[i] = value - residual[i]));
        }
      } }) });`,
    );
    const loop = write(
      'loop.yaml',
      `format: 1
time: { stop: 1, step: 0.5 }
parameters: { c: 1 }
systems: { half: { inputs: [u], outputs: { y: u / 2 + c } } }
connections: { half.u: half.y }`,
    );
    const options = { solver, cases: list('c', 1, 2, 3, 4, 5), timeout: 2, threads: 1 };
    const results = await collectSweep(await loadModel(loop), options);
    expect(statusesOf(results)).toEqual(['ok', 'crashed', 'ok', 'timed-out', 'ok']);
    const ys = results.columns.get('half.y');
    expectClose([ys[0], ys[2], ys[4]], [2, 6, 10], 1e-5);
  });
});

describe('result files', () => {
  test('Parquet holds what CSV does, with nulls for failed cases, and its metadata', async () => {
    const model = await loadModel(WAVE);
    const cases = {
      grid: [{ name: 'w', from: 1, to: 2, count: 50 }, ...list('until', 99, 6).grid],
    };
    for (const out of ['wave.csv', 'wave.parquet']) {
      await sweepModel(model, { cases, metrics: ['größe=max(wave.x)'], out: path(out) });
    }
    const database = await (await DuckDBInstance.create()).connect();
    const rowsOf = async (query) => (await database.runAndReadAll(query)).getRowObjects();
    const rows = await rowsOf(`select * from '${path('wave.parquet')}'`);
    expect(rows).toHaveLength(100);
    expect(rows).toEqual(
      await rowsOf(`select * replace (until::double as until) from '${path('wave.csv')}'`),
    );
    expect(rows[1]).toMatchObject({ case: 1n, status: 'non-finite', 'wave.x': null, größe: null });

    const [{ text }] = await rowsOf(
      `select decode(value) as text from parquet_kv_metadata('${path('wave.parquet')}')`,
    );
    for (const metadata of [text, readFileSync(path('wave.csv.meta.json'), 'utf8')]) {
      expect(JSON.parse(metadata)).toMatchObject({
        format: 1,
        model: { sha256: createHash('sha256').update(readFileSync(WAVE)).digest('hex') },
        settings: { scheme: 'predictive' },
        versions: { '@couplet/sweep': expect.stringMatching(/^\d+\.\d+\.\d+/) },
        summary: { cases: 100, failed: 50 },
      });
    }
  });

  test.each(['csv', 'parquet'])('a resumed %s sweep hands over all of its rows', async (format) => {
    const model = await loadModel(WAVE);
    const cases = { grid: [{ name: 'until', from: 8, to: 30, count: 300 }] };
    const options = { cases, outputStep: 5, threads: 1 };
    const whole = await collectSweep(model, options);

    const out = path(`stopped.${format}`);
    const stop = new AbortController();
    const onResults = () => stop.abort();
    const first = await sweepModel(model, { ...options, out, onResults, signal: stop.signal });
    expect(first.status).toBe('interrupted');
    for (const resumed of [first.finished, 300]) {
      const again = await collectSweep(model, { ...options, out, resume: true });
      expect(again.summary).toMatchObject({ resumed, finished: 300, failed: whole.summary.failed });
      expect([again.status, again.columns]).toEqual([whole.status, whole.columns]);
    }
  });
});
