import { runModel } from '@couplet/engine';
import { describe, expect, it } from 'vitest';
import { lacksGcc, useScratchCache } from '../../../backends/test/native/support.js';
import { modelOf, relativeError, sweep } from './support.js';

useScratchCache();

const STOP = 4;
const upTo = (count) => [...Array(count).keys()];

/**
 * Masses on springs, at rest in one mode, so that x is its start times cos ωt. They form a ring, or
 * lie between two walls. `unitOf` scales each position, which makes their formulas differ.
 */
function wave(count, isRing, unitOf: (i: number) => number = () => 1) {
  const angle = isRing ? (2 * Math.PI * 5) / count : (Math.PI * 11) / (count + 1);
  const startOf = (i) => Math.sin(angle * (i + 1) + (isRing ? 0.3 : 0)) * unitOf(i);
  const [systems, connections] = [{}, {}];
  for (const i of upTo(count)) {
    const sides = Object.entries({ left: i - 1, right: i + 1 })
      .map(([name, other]) => [name, isRing ? (other + count) % count : other])
      .filter(([, other]) => other >= 0 && other < count);
    const pulls = sides.map(([name, other]) => `${name} * ${unitOf(i) / unitOf(other)}`);
    systems[`m${i}`] = {
      inputs: sides.map(([name]) => name),
      states: { x: startOf(i), v: 0 },
      derivatives: { x: 'v', v: `k * (${pulls.join(' + ')} - 2 * x)` },
      outputs: { x: 'x' },
    };
    for (const [name, other] of sides) connections[`m${i}.${name}`] = `m${other}.x`;
  }
  const content = { time: { stop: STOP, step: 0.05 }, parameters: { k: 1 }, systems, connections };
  const endsFor = (k) =>
    upTo(count).map((i) => startOf(i) * Math.cos(2 * Math.sqrt(k) * Math.sin(angle / 2) * STOP));
  return { content, endsFor, names: upTo(count).map((i) => `m${i}.x`) };
}

const WAVES = {
  'a chain': wave(40, false),
  'a ring': wave(36, true),
  'a short chain of unequal masses': wave(16, false, (i) => 1 + i / 10),
  'a long chain of unequal masses': wave(70, false, (i) => 1 + i / 10),
};

describe.each(Object.entries(WAVES))('%s', (_, { content, endsFor, names }) => {
  it.each([
    [{}, 2e-5],
    [{ merge: true }, 1e-7],
    [{ merge: true, integrator: 'tsit5' }, 1e-7],
    [{ merge: true, integrator: 'rk4' }, 1e-4],
    [{ merge: true, integrator: 'rosenbrock' }, 1e-6],
  ])('swings in its mode with %j', async (options, within) => {
    const model = await modelOf(content);
    const { column } = await sweep(model, 'k', [0.5, 3], options);
    const { final } = await runModel(model, { ...options, set: { k: 3 }, workers: 'inline' });
    expect(
      relativeError(
        names.map((name) => column(name)[0]),
        endsFor(0.5),
      ),
    ).toBeLessThan(within);
    expect(
      relativeError(
        names.map((name) => column(name)[1]),
        endsFor(3),
      ),
    ).toBeLessThan(within);
    expect(
      relativeError(
        names.map((name) => final[name]),
        endsFor(3),
      ),
    ).toBeLessThan(within);
  });
});

it('among many smooth signals, most first guesses pass', async () => {
  const { summary } = await sweep(await modelOf(WAVES['a chain'].content), 'k', [3]);
  expect(summary.integrations / summary.steps).toBeLessThan(1.4);
});

it('a metric between the steps of a large system comes from its dense output', async () => {
  const { content, endsFor } = WAVES['a chain'];
  const model = await modelOf({ ...content, time: { stop: 5, step: 0.07 } });
  const { column } = await sweep(model, 'k', [2], {
    merge: true,
    metrics: [`x=at(m7.x, ${STOP})`],
  });
  expect(column('x')[0]).toBeCloseTo(endsFor(2)[7], 6);
});

for (const backend of ['wasm', 'native']) {
  it.skipIf(backend === 'native' && lacksGcc).each([false, true])(
    `a case has the same bits in any company on ${backend}, with merge %s`,
    async (merge) => {
      const model = await modelOf(WAVES['a chain'].content);
      const others = upTo(19).map((i) => 0.01 * 1.7 ** i);
      const alone = await sweep(model, 'k', [2], { merge, backend });
      const among = await sweep(model, 'k', [...others, 2], { merge, backend });
      expect(among.column('m7.x').at(-1)).toBe(alone.column('m7.x')[0]);
    },
    60_000,
  );
}
