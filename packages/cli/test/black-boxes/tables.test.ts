import { afterAll, expect, it } from 'vitest';
import { scratchFolders } from '../../../../test/support/modules.js';
import { run } from './command.js';

const folderOf = scratchFolders(afterAll);

function integrate(csv, interpolation, ...flags) {
  const model = `format: 1
time: { stop: 1, step: 0.1 }
systems:
  table: { table: table.csv, interpolation: ${interpolation} }
  sum: { inputs: [u], states: { x: 0 }, derivatives: { x: u }, outputs: { seen: u } }
connections: { sum.u: table.u }
`;
  return run(folderOf({ 'model.yaml': model, 'table.csv': csv }), ...flags);
}

it.each([
  ['hold', 'time,u\n0,0\n0.437,3\n1,3\n'],
  ['linear', 'time,u\n0,0\n0.437,0\n0.437,3\n1,3\n'],
  ['cubic', 'time,u\n0,0\n0.2,0\n0.437,0\n0.437,3\n0.8,3\n1,3\n'],
])('applies a jump at its own time, with no delay and no overshoot: %s', async (kind, csv) => {
  const { rows, summary } = await integrate(csv, kind, '--output-step', '0.001');
  expect(summary.warnings).toEqual([]);
  expect(rows).toHaveLength(1001);
  for (const row of rows) {
    expect(row['sum.seen']).toBeCloseTo(row.time < 0.4365 ? 0 : 3, 9);
    expect(row['sum.x']).toBeCloseTo(3 * Math.max(0, row.time - 0.437), 9);
  }
});

it('does not step over a pulse that is shorter than a step', async () => {
  const { summary } = await integrate('time,u\n0,0\n0.52,0\n0.53,8\n0.55,0\n1,0\n', 'linear');
  expect(summary.final['sum.x']).toBeCloseTo((8 * 0.03) / 2, 9);
});

it('holds the end rows outside the table, and says so', async () => {
  const { summary, stderr } = await integrate('time,u\n0.25,1\n0.75,3\n', 'linear');
  expect(summary.final['sum.x']).toBeCloseTo(0.25 + 1 + 0.75, 9);
  expect(stderr).toMatch(/outside the table.*before t = 0.25.*after t = 0.75/);
});

it('finds a pulse in a cubic table, and warns of it where steps are kept', async () => {
  const csv = 'time,u\n0,0\n0.52,0\n0.53,8\n0.55,0\n1,0\n';
  const { summary } = await integrate(csv, 'cubic');
  expect(summary.warnings).toEqual([]);
  expect(summary.final['sum.x']).toBeCloseTo((8 * 0.03) / 2, 5);
  const coarse = await integrate(csv, 'cubic', '--accuracy', 'off');
  expect(coarse.summary.warnings).toEqual([expect.stringMatching(/pass over detail.*t = 0.53/)]);
  const fine = await integrate(csv, 'cubic', '--step', '0.001');
  expect(fine.summary.warnings).toEqual([]);
  expect(fine.summary.final['sum.x']).toBeCloseTo((8 * 0.03) / 2, 6);
});
