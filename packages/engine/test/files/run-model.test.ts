import { checkModel, loadModel, runModel } from '@couplet/engine';
import { createSolver } from '@couplet/solvers';
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from 'hyparquet';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { scratch } from '../../../../test/support/scratch.js';

const { write, path, folder } = scratch();
const PAPER = 'models/mass-spring-damper.yaml';
const decayFile = write(
  'decay.yaml',
  `format: 1
time: { start: 1, stop: 2, step: 0.25 }
parameters: { k: 2 }
systems: { s: { states: { x: 1 }, derivatives: { x: -k * x }, outputs: { x: x, y: 3 * x } } }`,
);
const decay = await loadModel(decayFile);

test('rows come as typed columns and through the callback', async () => {
  const seen = [];
  const { rows, final } = await runModel(decay, {
    set: { k: 1 },
    keepRows: true,
    outputStep: 0.01,
    onColumns: (columns) => seen.push(columns),
    onRow: (time, values) => seen.push([time, ...values]),
  });
  expect(Object.keys(rows)).toEqual(['time', 's.x', 's.y']);
  expect(rows.time).toHaveLength(101);
  rows.time.forEach((time, row) => expect(rows['s.x'][row]).toBeCloseTo(Math.exp(1 - time), 7));
  expect(seen).toEqual([
    ['s.x', 's.y'],
    ...[...rows.time].map((time, row) => [time, rows['s.x'][row], rows['s.y'][row]]),
  ]);
  expect(final).toEqual({ time: 2, 's.x': rows['s.x'][100], 's.y': rows['s.y'][100] });
});

test("the caller's own solver does the steps", async () => {
  const inner = createSolver('anderson');
  const sizes = [];
  const solver = { name: 'mine', open: (size) => (sizes.push(size), inner.open(size)) };
  const summary = await runModel(await loadModel(PAPER), { solver, stop: 0.1 });
  expect(summary).toMatchObject({ status: 'ok', solver: 'mine' });
  expect(sizes).toContain(6);
});

test('a timer can abort a long run, which keeps its rows', async () => {
  const controller = new AbortController();
  const summary = await runModel(decay, {
    stop: 1e8,
    out: path('aborted.csv'),
    signal: controller.signal,
    onColumns: () => setTimeout(() => controller.abort(), 20),
  });
  expect(summary.status).toBe('interrupted');
  const lines = readFileSync(path('aborted.csv'), 'utf8').trimEnd().split('\n');
  expect(lines).toHaveLength(summary.steps + 2);
  expect(lines.at(-1).split(',').map(Number)).toEqual(Object.values(summary.final));
});

test.each([
  [{ D_D: 0.25 }, [expect.stringMatching(/jacobi.*spectral radius 2,/)]],
  [{ D_D: 1 }, [expect.stringMatching(/jacobi.*spectral radius 1,/)]],
  [{ D_D: 4 }, []],
])('jacobi with %j is warned of where it is unstable', async (set, warnings) => {
  const options = { set, scheme: 'jacobi', stop: 0.05 };
  expect((await runModel(await loadModel(PAPER), options)).warnings).toEqual(warnings);
  expect((await checkModel(await loadModel(PAPER), options)).warnings).toEqual(warnings);
});

describe('result files', () => {
  const metadata = {
    format: 1,
    model: {
      file: 'decay.yaml',
      sha256: createHash('sha256').update(readFileSync(decayFile)).digest('hex'),
    },
    settings: { parameters: { k: 3 }, scheme: 'predictive' },
    versions: { '@couplet/engine': expect.stringMatching(/^\d+\./), node: process.versions.node },
    summary: { status: 'ok' },
  };

  test('a CSV has the same numbers, and its metadata beside it', async () => {
    const out = path('new/folder/result.csv');
    const { rows } = await runModel(decay, { out, set: { k: 3 }, keepRows: true });
    const [header, ...lines] = readFileSync(out, 'utf8').trimEnd().split('\n');
    expect(header).toBe('time,s.x,s.y');
    expect(lines.map((line) => Number(line.split(',')[2]))).toEqual([...rows['s.y']]);
    expect(JSON.parse(readFileSync(`${out}.meta.json`, 'utf8'))).toMatchObject(metadata);
  });

  test('a Parquet file of several row groups has the same numbers, and its metadata within', async () => {
    const out = path('result.parquet');
    const options = { out, set: { k: 3 }, keepRows: true, outputStep: 1e-6 };
    const { rows } = await runModel(decay, { ...options, step: 0.01 });
    const file = await asyncBufferFromFile(out);
    const { key_value_metadata, row_groups, num_rows } = await parquetMetadataAsync(file);
    expect(JSON.parse(key_value_metadata[0].value)).toMatchObject(metadata);
    expect([row_groups.length, num_rows]).toEqual([2, 1_000_001n]);
    for (const row of [0, 999_999]) {
      const [read] = await parquetReadObjects({ file, rowStart: row, rowEnd: row + 1 });
      expect(read).toEqual({
        time: rows.time[row],
        's.x': rows['s.x'][row],
        's.y': rows['s.y'][row],
      });
    }
  });

  test.each(['csv', 'parquet'])(
    'a failed start leaves an earlier .%s as it was',
    async (format) => {
      const out = write(`earlier.${format}`, 'precious');
      const impossible = write(
        'impossible.yaml',
        `format: 1
time: { stop: 1, step: 0.1 }
systems: { s: { inputs: [u], outputs: { y: u^2 + 1 } } }
connections: { s.u: s.y }`,
      );
      const summary = await runModel(await loadModel(impossible), { out });
      expect(summary).toMatchObject({
        status: 'failed',
        failure: { reason: 'no-consistent-start' },
      });
      expect(readFileSync(out, 'utf8')).toBe('precious');
      expect(readdirSync(folder).filter((name) => name.startsWith(`earlier.${format}.`))).toEqual(
        [],
      );
    },
  );

  test('a table of the model is not written over', async () => {
    const out = write('input.csv', 'time,u\n0,1\n');
    const file = write(
      't.yaml',
      'format: 1\ntime: { stop: 1, step: 1 }\nsystems: { s: { table: input.csv } }',
    );
    await expect(runModel(await loadModel(file), { out })).rejects.toThrow(/it is an input/);
  });
});
