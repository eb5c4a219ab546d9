import type { SystemGroup } from '@couplet/core';
import { loadModel, resolveSettings, runModel, type Model, type WorkerMode } from '@couplet/engine';
import { openSystems } from '@couplet/engine/internal';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { median } from '../peers/index.js';
import type { Figure, Suite } from '../suite.js';

/** A lag whose step also does a set amount of arithmetic, so that its cost is work, not waiting. */
const MODULE = `
export default ({ parameters: { work } }) => {
  let accepted = 1, value = 1, churn = 0.5;
  return {
    inputs: ['u'], outputs: ['y'], states: ['churn'],
    evaluate(time, inputs, outputs) { outputs[0] = accepted; },
    step({ start, end, inputs }, outputs) {
      let x = 0.3;
      for (let i = 0; i < work; i++) x = 3.9 * x * (1 - x);
      churn = x;
      outputs[0] = value = accepted + (end - start) * (inputs[0] / 2 - accepted);
    },
    accept() { accepted = value; },
    rollback() { value = accepted; },
    readStates(states) { states[0] = churn; },
  };
};`;

/** A ring of such modules, on steps of 0.01. */
async function ringOf(count: number, scratch: string): Promise<Model> {
  const names = Array.from({ length: count }, (_, index) => `lag${index}`);
  const model = {
    format: 1,
    time: { stop: 1, step: 0.01 },
    parameters: { work: 0 },
    systems: Object.fromEntries(names.map((name) => [name, { module: 'lag.mjs' }])),
    connections: Object.fromEntries(
      names.map((name, index) => [`${name}.u`, `${names[(index + 1) % count]}.y`]),
    ),
  };
  const file = join(scratch, `ring-${count}.json`);
  await writeFile(join(scratch, 'lag.mjs'), MODULE);
  await writeFile(file, JSON.stringify(model));
  return loadModel(file);
}

function secondsAStep(group: SystemGroup, calls: number): number {
  const size = group.members.length;
  const step = { start: 0, end: 0.01, inputs: new Float64Array(4 * size) };
  const [outputs, slopes] = [new Float64Array(size), new Float64Array(size)];
  const began = performance.now();
  for (let call = 0; call < calls; call++) group.step(step, outputs, slopes);
  return (performance.now() - began) / 1000 / calls;
}

/** The median over batches of the seconds that one `step` of the whole group takes. */
async function timeStep(
  model: Model,
  { workers, work, calls }: { workers: WorkerMode; work: number; calls: number },
): Promise<number> {
  const settings = { ...resolveSettings(model, {}), parameters: new Map([['work', work]]) };
  const { group, close } = await openSystems(model, settings, { workers });
  try {
    const batches = Array.from({ length: 7 }, () => secondsAStep(group, calls));
    return median(batches);
  } finally {
    await close();
  }
}

/** A whole co-simulation, timed from its first row to its last. */
async function timeRun(
  model: Model,
  { workers, work, stop }: { workers: WorkerMode; work: number; stop: number },
): Promise<{ seconds: number; final: string }> {
  const rows: number[] = [];
  const onRow = (): void => void rows.push(performance.now());
  const summary = await runModel(model, { workers, stop, set: { work }, onRow });
  if (summary.status !== 'ok') throw new Error(summary.failure?.message);
  const seconds = (rows[rows.length - 1] - rows[0]) / 1000;
  return { seconds, final: JSON.stringify(summary.final) };
}

async function speedUps(pair: Model, quick: boolean): Promise<Figure[]> {
  const trial = 100_000;
  const both = await timeStep(pair, { workers: 'inline', work: trial, calls: 20 });
  const work = Math.round((trial * 2e-3) / both);
  const modes = ['inline', 'threads', 'processes'] as const;
  const best = { inline: Infinity, threads: Infinity, processes: Infinity };
  const finals = new Set<string>();
  for (let repeat = 0; repeat < (quick ? 1 : 3); repeat++) {
    for (const workers of modes) {
      const { seconds, final } = await timeRun(pair, { workers, work, stop: quick ? 1 : 5 });
      best[workers] = Math.min(best[workers], seconds);
      finals.add(final);
    }
  }
  if (finals.size > 1) throw new Error(`The worker modes disagree: ${[...finals].join(' ')}`);
  return modes.slice(1).map((mode) => ({
    name: `two systems of 1 ms, ${mode} against inline`,
    value: best.inline / best[mode],
    unit: '×',
    kind: 'timing',
    target: { atLeast: 1.7 },
  }));
}

async function roundTrip(model: Model, workers: WorkerMode, quick: boolean): Promise<Figure> {
  const calls = (workers === 'threads' ? 10_000 : 2000) / (quick ? 10 : 1);
  return {
    name: `round trip, ${workers}, ${model.systems.length === 1 ? 'one worker' : 'two workers'}`,
    value: 1e6 * (await timeStep(model, { workers, work: 0, calls })),
    unit: 'µs',
    kind: 'timing',
    ...(workers === 'threads' && { target: { atMost: 20 } }),
  };
}

export const workers: Suite = {
  name: 'workers',
  description: 'What workers gain on costly systems, and what a call to them costs',
  async run({ quick, scratch }) {
    const single = await ringOf(1, scratch);
    const pair = await ringOf(2, scratch);
    const figures = await speedUps(pair, quick);
    for (const mode of ['threads', 'processes'] as const) {
      for (const model of [single, pair]) figures.push(await roundTrip(model, mode, quick));
    }
    return figures;
  },
};
