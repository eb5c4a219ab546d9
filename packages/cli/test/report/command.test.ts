import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { ROOT, run } from '../../../../test/support/commands.js';
import { folder, readReport } from './reports.js';

const MODEL = `
format: 1
time: { stop: 2, step: 0.25 }
parameters: { v: 2 }
systems:
  ball: { states: { height: 0 }, derivatives: { height: v - 2 * t } }
`;
const near = (value) => expect.closeTo(value, 6);

async function reportOf(command, ...flags) {
  const program = join(ROOT, 'packages/cli/bin/couplet.js');
  await run(folder, 'node', [program, command, 'ball.yaml', '--report', 'ball.html', ...flags]);
  return readReport(join(folder, 'ball.html')).data;
}

beforeAll(() => writeFileSync(join(folder, 'ball.yaml'), MODEL));

it('reports the rows and steps of a run', async () => {
  const { signals, steps } = await reportOf('run', '--output-step', '0.5');
  expect(signals.traces).toMatchObject([
    { name: 'ball.height', values: [0, 0.75, 1, 0.75, 0].map(near) },
  ]);
  expect(steps.traces[0].values).toEqual(Array(8).fill(0.25));
});

it.each([
  ['final values', ['--out', 'a.csv']],
  ['trajectories', ['--out', 'b.csv', '--output-step', '0.5']],
  ['the cases from before a resume', ['--out', 'a.csv', '--resume']],
])('reports each case of a sweep once, from %s', async (_, flags) => {
  const sweep = ['--vary', 'v=1,2,3', '--metric', 'top=max(ball.height)'];
  const { cases, curves, results, firstShown } = await reportOf('sweep', ...sweep, ...flags);
  expect([cases, results[firstShown].name]).toEqual([3, 'top']);
  expect(curves[0].results).toMatchObject([
    { mean: [-2, 0, 2].map(near) },
    { mean: [0.25, 1, 2.25].map(near) },
  ]);
});
