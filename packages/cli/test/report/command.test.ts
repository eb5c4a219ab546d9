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
const program = join(ROOT, 'packages/cli/bin/couplet.js');
const near = (value) => expect.closeTo(value, 6);

async function reportOf(command, ...flags) {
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

it("reports a run's parameters, loops and held signals", async () => {
  writeFileSync(
    join(folder, 'loop.yaml'),
    `format: 1
time: { stop: 2, step: 0.25 }
parameters: { gain: 0.5, unused: 1 }
systems:
  a: { inputs: [u], outputs: { y: gain * u + t } }
  b: { inputs: [u], outputs: { y: u, stairs: floor(3 * t) } }
  c: { inputs: [u], states: { x: 0 }, derivatives: { x: u } }
connections: { a.u: b.y, b.u: a.y, c.u: b.y }
`,
  );
  const flags = ['--set', 'gain=0.1', '--report', 'loop.html'];
  await run(folder, 'node', [program, 'run', 'loop.yaml', ...flags]);
  const { parameters, diagram, signals } = readReport(join(folder, 'loop.html')).data;
  expect(parameters[0]).toEqual({ name: 'gain', value: 0.1, inModel: 0.5 });
  expect(diagram.loops).toEqual([['a.u', 'b.u']]);
  expect(diagram.arrows.filter(({ inLoop }) => !inLoop)).toMatchObject([{ from: 1, to: 2 }]);
  expect(signals.traces.filter(({ held }) => held)).toMatchObject([{ name: 'b.stairs' }]);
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
