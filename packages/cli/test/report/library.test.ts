import { runWithReport, sweepWithReport } from '@couplet/cli';
import { loadModel } from '@couplet/engine';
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
  cart: { states: { x: 0 }, derivatives: { x: v } }
`;
const report = join(folder, 'library.html');
let model;

/** A report's data, without the facts at its head, which include the wall-clock time. */
const plotsIn = (path) => ({ ...readReport(path).data, facts: undefined });

async function plotsOfCommand(...words) {
  const program = join(ROOT, 'packages/cli/bin/couplet.js');
  await run(folder, 'node', [program, ...words, 'cart.yaml', '--report', 'command.html']);
  return plotsIn(join(folder, 'command.html'));
}

beforeAll(async () => {
  writeFileSync(join(folder, 'cart.yaml'), MODEL);
  model = await loadModel(join(folder, 'cart.yaml'));
});

it("writes the command's report of a run, and still calls the caller's callbacks", async () => {
  const times = [];
  const summary = await runWithReport(model, { report, onRow: (time) => times.push(time) });
  expect(summary.final['cart.x']).toBeCloseTo(4, 9);
  expect(times).toEqual([0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2]);
  expect(plotsIn(report)).toEqual(await plotsOfCommand('run'));
});

it("writes the command's report of a sweep, and still calls the caller's callbacks", async () => {
  const finals = [];
  await sweepWithReport(model, {
    report,
    cases: { grid: [{ name: 'v', values: [1, 3] }] },
    onResults: ({ columns }) => void finals.push(...columns.get('cart.x')),
  });
  expect(finals).toEqual([expect.closeTo(2, 9), expect.closeTo(6, 9)]);
  expect(plotsIn(report)).toEqual(await plotsOfCommand('sweep', '--vary', 'v=1,3'));
});
