import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '@couplet/core';
import { loadModel, runModel } from '@couplet/engine';
import { afterAll, describe, expect, it } from 'vitest';
import { massChain } from '../../bench/src/solvers/mass-chain.js';
import { errorAgainstUncut } from '../../bench/src/solvers/uncut-model.js';

const MODELS = fileURLToPath(new URL('../../../models/', import.meta.url));
const model = await loadModel(join(MODELS, 'mass-spring-damper.yaml'));
const folder = mkdtempSync(join(tmpdir(), 'couplet-solvers-'));
afterAll(() => rmSync(folder, { recursive: true }));

function fileWith(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

function expectedRows(damping) {
  const name = `mass-spring-damper${damping === 0.64 ? '' : `.D_D=${damping}`}.expected.csv`;
  const lines = readFileSync(join(MODELS, name), 'utf8').trim().split('\n');
  const [header, ...rows] = lines.map((line) => line.split(','));
  return Object.fromEntries(header.map((column, i) => [column, rows.map((row) => Number(row[i]))]));
}

describe('the published scheme, beside PETSc 3.18', () => {
  const DAMPINGS = [4, 1.5625, 1, 0.64, 0.25, 0.04, 0.01];
  /** By damping, as far as PETSc converges. */
  const PETSC = {
    'fixed-point': { errors: [6.5e-7, 2.6e-7], integrations: [12033, 33863] },
    newtonls: { errors: [3.9e-9, 1.8e-8, 3.6e-8, 6.4e-8, 1.6e-7, 3.5e-7, 7.5e-7], each: 7000 },
    anderson: { errors: [1.9e-9, 1.8e-8, 4.9e-8, 1.3e-7, 7.7e-7, 9.4e-6, 4.2e-5], each: 6000 },
    ngmres: { errors: [4.2e-9, 2e-8, 3.7e-8, 6.4e-8, 1.5e-7], each: 7000 },
    'ngmres-ls': { errors: [4.2e-9, 2e-8, 3.7e-8, 6.4e-8, 1.5e-7, 3.5e-7, 7.5e-7], each: 13000 },
  };
  const cells = Object.entries(PETSC).flatMap(([solver, { errors, integrations, each }]) =>
    errors.map((error, i) => [solver, DAMPINGS[i], error, each ?? integrations[i]]),
  );
  const run = (solver, D_D) =>
    runModel(model, { scheme: 'ifosmondi', tolerance: 1e-4, solver, set: { D_D }, keepRows: true });

  it.each([4, 0.64, 0.01])('is measured against a true reference at D_D = %f', (damping) => {
    expect(errorAgainstUncut(expectedRows(damping), damping)).toBeLessThan(1e-10);
  });

  it.each(cells)('%s converges at D_D = %f', async (solver, damping, error, integrations) => {
    const summary = await run(solver, damping);
    expect(summary.status).toBe('ok');
    expect(summary.integrations).toBeLessThanOrEqual(1.25 * integrations);
    expect(errorAgainstUncut(summary.rows, damping)).toBeLessThanOrEqual(10 * error);
  });

  it.each(DAMPINGS.slice(2))('fixed-point fails at D_D = %f', async (damping) => {
    expect((await run('fixed-point', damping)).failure.reason).toBe('no-convergence');
  });
});

describe("the paper's model at a tolerance of 1e-8", () => {
  async function run(D_D, options) {
    const summary = await runModel(model, { tolerance: 1e-8, set: { D_D }, ...options });
    const expected = expectedRows(D_D)['body.x_L'].at(-1);
    expect(Math.abs(summary.final['body.x_L'] / expected - 1)).toBeLessThan(1e-8);
    return summary;
  }

  it.each([4, 0.64, 0.01])('takes at most 2,500 integrations at D_D = %f', async (damping) => {
    expect((await run(damping)).integrations).toBeLessThanOrEqual(2500);
  });

  it.each(['quasi-newton', 'newtonls', 'anderson', 'ngmres', 'ngmres-ls'])(
    'is solved by %s on tfjs',
    async (solver) => {
      expect((await run(0.64, { solver, kernels: 'tfjs' })).kernels).toMatch(/^tfjs-(wasm|node)/);
    },
  );

  it('says so where a solver has no use for tfjs', async () => {
    const { kernels } = await run(4, { solver: 'fixed-point', kernels: 'tfjs' });
    expect(kernels).toMatch(/^float64 .*does not use tfjs/);
  });
});

it.each([0, 20])('takes no more integrations on a longer chain, added mass %f', async (mass) => {
  const runs = [];
  for (const masses of [40, 400]) {
    const chain = await loadModel(fileWith('chain.json', JSON.stringify(massChain(masses, mass))));
    runs.push(
      await runModel(chain, { stop: 0.4, workers: 'inline', errorControl: false, tolerance: 1e-6 }),
    );
  }
  expect(runs.map(({ status, rejected }) => [status, rejected])).toEqual(Array(2).fill(['ok', 0]));
  expect(runs[1].integrations).toBeLessThan(1.3 * runs[0].integrations);
});

it('follows a loop of high gain into and out of a limiter without a failed solve', async () => {
  const limiter = {
    format: 1,
    time: { stop: 2, step: 0.01 },
    systems: {
      amplifier: { inputs: ['q'], outputs: { p: '1000 * (2 * sin(4 * t) - q)' } },
      limiter: { inputs: ['p'], outputs: { q: 'max(-1, min(1, p))' } },
    },
    connections: { 'amplifier.q': 'limiter.q', 'limiter.p': 'amplifier.p' },
  };
  const loop = await loadModel(fileWith('limiter.json', JSON.stringify(limiter)));
  const stops = new Set();
  const monitor = (event) => event.kind === 'stop' && stops.add(event.reason);
  const { status, integrations, rows } = await runModel(loop, { keepRows: true, monitor });
  expect([status, ...stops]).toEqual(['ok', 'converged']);
  expect(integrations).toBeLessThan(1000);
  rows.time.forEach((time, row) => {
    const unlimited = (1000 / 1001) * 2 * Math.sin(4 * time);
    expect(rows['limiter.q'][row]).toBeCloseTo(Math.max(-1, Math.min(1, unlimited)), 5);
  });
});

describe('an outside solver', () => {
  const solving = (body) =>
    `export default () => ({ name: 'odd', open: () => ({ solve(problem, x) { ${body} } }) });`;
  let files = 0;
  const runWith = (source) => runModel(model, { solver: fileWith(`${files++}.mjs`, source) });

  it.each([
    ['export const solver = 1;', /default export/],
    ['export default () => ({});', /default export/],
    ['export default (', /cannot be loaded/],
    ['export default () => { throw new Error("no licence"); };', /no licence/],
    ['export default () => ({ name: "odd", open() {} });', /no solve/],
    [solving('return true;'), /must return \{ reason, iterations \}/],
  ])('is refused: %s', async (source, message) => {
    const error = await runWith(source).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  it.each([
    [solving('for (;;) problem.residual(x, x.slice());'), /t = 0: Solver odd did not stop/],
    [solving('throw new Error("lost");'), /t = 0: Solver odd threw Error: lost/],
  ])('fails the run: %s', async (source, message) => {
    const { failure } = await runWith(source);
    expect(failure).toMatchObject({
      reason: 'system-error',
      message: expect.stringMatching(message),
    });
  });

  it('cannot claim a false success', async () => {
    const { status } = await runWith(solving('return { reason: "converged", iterations: 1 };'));
    expect(status).toBe('failed');
  });

  it.each([
    ['andersen', /Did you mean anderson\?/],
    [join(folder, 'absent.js'), /does not exist/],
  ])('is not found as %s', async (solver, message) => {
    await expect(runModel(model, { solver })).rejects.toThrow(message);
  });
});
