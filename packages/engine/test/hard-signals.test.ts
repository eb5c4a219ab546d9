import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadModel, runModel } from '@couplet/engine';
import { afterAll, describe, expect, it } from 'vitest';

const folder = mkdtempSync(join(tmpdir(), 'couplet-signals-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function run(model, options = {}) {
  const path = join(folder, 'model.json');
  writeFileSync(path, JSON.stringify({ format: 1, ...model }));
  const summary = await runModel(await loadModel(path), options);
  expect(summary.status).toBe('ok');
  return summary;
}

/** A source's integral from 0 to 2, once through a connection and once within a system. */
const integrals = (u, start = 0) => ({
  time: { start, stop: start + 2, step: 0.1 },
  parameters: { period: 0.25, duty: 0.03 },
  systems: {
    source: { outputs: { u } },
    across: { inputs: ['u'], states: { x: 0 }, derivatives: { x: 'u' } },
    within: { states: { x: 0 }, derivatives: { x: u } },
  },
  connections: { 'across.u': 'source.u' },
});

describe('a source that switches between macro-steps', () => {
  it.each([
    ['t > 1.035 && t < 1.037 ? 500 : 0', 1],
    ['t >= 1e-300', 2],
    ['t * (sin(1e-20 * t) >= 0)', 2],
    ['floor(t / period)', 7],
    ['floor(1 - 3 * t)', -5],
    ['t / period - floor(t / period) < duty', 0.06],
    ['t - period * floor(t / period)', 0.25],
    ['abs(t / period - floor(t / period + 0.5))', 0.5],
    ['sin(2 * pi * t / period + 1) > 0.5', 2 / 3],
    ['1 - 4 * cos(6 * pi * t) < -1 ? 3 : 0', 2],
    ['sign(sin(3 * pi * t)) + 1', 2],
  ])('integrates exactly: %s', async (u, area) => {
    const { final, warnings } = await run(integrals(u));
    expect(final['across.x']).toBeCloseTo(area, 9);
    expect(final['within.x']).toBeCloseTo(area, 9);
    expect(warnings).toEqual([]);
  });

  it('is seen where only a derivative has it', async () => {
    const { time, systems } = integrals('t > 1.035 && t < 1.037 ? 500 : 0');
    const { final } = await run({ time, systems: { within: systems.within } });
    expect(final['within.x']).toBeCloseTo(1, 9);
  });

  it('keeps its edges at a late time', async () => {
    const { final } = await run(integrals('10 * t - floor(10 * t) < 0.3', 1e6));
    expect(final['across.x']).toBeCloseTo(0.6, 7);
  });

  it('ends after a jump that only rounding parts from the stop time', async () => {
    const { final } = await run(integrals('floor(t / 0.1) + (t >= 0.1 * 3)'), { stop: 0.3 });
    expect(final['source.u']).toBe(4);
  });
});

/** x" = -40 x / (1 + 3), cut at an added mass. */
const addedMass = (size) => ({
  time: { stop: 5, step: 0.02 },
  systems: {
    body: {
      inputs: ['F'],
      states: { x: size, v: 0 },
      derivatives: { x: 'v', v: 'F - 40 * x' },
      outputs: { a: 'F - 40 * x' },
    },
    water: { inputs: ['a'], outputs: { F: '-3 * a' } },
  },
  connections: { 'body.F': 'water.F', 'water.a': 'body.a' },
});

describe('a run that may be far off', () => {
  const errorOf = ({ final }, size) => Math.abs(final['body.x'] / size - Math.cos(5 * 10 ** 0.5));

  it('names a signal that is too small, and a tolerance that resolves it', async () => {
    const { warnings } = await run(addedMass(1e-9), { tolerance: 1e-6 });
    expect(warnings).toEqual([
      expect.stringContaining('The states of system body start within 1.0e-9 of 0'),
      expect.stringMatching(/signal on ".+: .+" stays within/),
    ]);
    const mended = await run(addedMass(1e-9), {
      atol: Number(/--atol (.+)\.$/.exec(warnings[1])[1]),
    });
    expect(mended.warnings).toEqual([]);
    expect(errorOf(mended, 1e-9)).toBeLessThan(1e-4);
  });

  it('names the scheme whose test lets a large signal drown the others', async () => {
    const model = addedMass(1);
    Object.assign(model.systems, { tank: { outputs: { p: 1e9 } }, gauge: { inputs: ['p'] } });
    model.connections['gauge.p'] = 'tank.p';
    const { warnings } = await run(model, { scheme: 'ifosmondi' });
    expect(warnings).toEqual([expect.stringContaining('Try --scheme predictive')]);
    expect(errorOf(await run(model), 1)).toBeLessThan(1e-4);
  });

  it('names a signal that is too fast, and an accuracy that resolves it', async () => {
    const { warnings } = await run(addedMass(1), { step: 0.5, errorControl: false });
    expect(warnings).toEqual([expect.stringMatching(/too long for the signal.*--accuracy 1e-6/)]);
    const mended = await run(addedMass(1), { step: 0.5, accuracy: 1e-6 });
    expect(mended.warnings).toEqual([]);
    expect(errorOf(mended, 1)).toBeLessThan(1e-4);
  });

  it('holds a small signal to the accuracy, given a tolerance to match', async () => {
    const summary = await run(addedMass(1e-9), { step: 0.5, accuracy: 1e-6, atol: 1e-15 });
    expect(errorOf(summary, 1e-9)).toBeLessThan(1e-4);
  });

  it.each([1e-9, 1e-3, 1e5])(
    'is not one with signals of size %d at default settings',
    async (size) => {
      const summary = await run(addedMass(size));
      expect(summary.warnings).toEqual([]);
      expect(errorOf(summary, size)).toBeLessThan(1e-4);
    },
  );
});

it('halves the step where a straying solver makes a system stiff', async () => {
  const rectifier = {
    time: { stop: 0.002, step: 2e-4 },
    systems: {
      source: { inputs: ['i'], outputs: { v: '5 * sin(100 * pi * t + 0.1) - 100 * i' } },
      load: {
        inputs: ['v'],
        states: { c: 0 },
        define: { current: '1e-9 * (exp((v - c) / 0.05) - 1)' },
        derivatives: { c: '(current - c / 1000) / 1e-4' },
        outputs: { i: 'current' },
      },
    },
    connections: { 'source.i': 'load.i', 'load.v': 'source.v' },
  };
  const { final } = await run(rectifier, { solver: 'anderson' });
  // SciPy's Radau on the uncut circuit.
  expect(final['load.c']).toBeCloseTo(0.2226078, 4);
});
