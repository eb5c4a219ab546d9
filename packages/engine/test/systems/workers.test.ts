import { coSimulate } from '@couplet/core';
import { loadModel, resolveSettings, runModel } from '@couplet/engine';
import { openSystems } from '@couplet/engine/internal';
import { createSolver } from '@couplet/solvers';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { DECAY, integrator, scratchFolders } from '../../../../test/support/modules.js';
import { planPartitions } from '../../src/workers/plan.js';

const folderOf = scratchFolders(afterAll);
const modelOf = (files) => loadModel(join(folderOf(files), 'model.yaml'));
const shared = (name) => fileURLToPath(new URL(`../../../../models/${name}`, import.meta.url));

describe('every mode gives the same bits', () => {
  async function expectSame(model, options) {
    const inline = await runModel(model, { ...options, workers: 'inline', keepRows: true });
    expect(inline.status).toBe('ok');
    for (const workers of ['threads', 'processes']) {
      const { rows, integrations } = await runModel(model, { ...options, workers, keepRows: true });
      expect({ rows, integrations }).toEqual({
        rows: inline.rows,
        integrations: inline.integrations,
      });
    }
  }

  it.each([
    ['mass-spring-damper.yaml', { stop: 2.5, step: 0.05, outputStep: 0.03 }],
    ['valve-loop.yaml', { stop: 1, accuracy: 1e-5, scheme: 'ifosmondi' }],
  ])('on %s', async (name, options) => expectSame(await loadModel(shared(name)), options));

  it('with deep formulas and long vectors', async () => {
    const names = Array.from({ length: 3000 }, (_, index) => `s${index}`);
    const members = `states: ${JSON.stringify(names)}, readStates(s) { s.forEach((_, i) => (s[i] = x + i)); },`;
    const sum = Array(5000).fill('x / 5000').join(' - ');
    const files = {
      'model.yaml': DECAY.replace('-rate * x', `-${sum}`),
      'box.mjs': integrator({ members }),
    };
    await expectSame(await modelOf(files), { stop: 0.25 });
  });
});

describe.each([
  ['threads', 'threads', process.env.PATH],
  ['processes', 'processes', process.env.PATH],
  ['processes, where no named pipes can be made', 'processes', ''],
])('cases on the same %s', (_, workers, path) => {
  const factory = `context.log('rate ' + parameters.rate);
    if (parameters.rate === 2) throw new Error('bad start');
    if (parameters.rate === 3) process.exit(1);`;
  const step = `if (parameters.rate === 4) process.exit(1);
    while (parameters.rate === 5);
    if (parameters.rate === 6) throw new Error('bad step');`;
  const members = `...(parameters.rate === 7 && { states: ['x', 'more'] }),`;

  it('lose only those that fail, and blame the right system of a shared worker', async () => {
    const model = await modelOf({
      'model.yaml': DECAY.replace('  box:', '  before: { module: calm.mjs }\n  box:')
        .replace('connections: {', '  after: { module: calm.mjs }\nconnections: {')
        .replace('gain.x:', 'before.u: box.y, after.u: box.y, gain.x:'),
      'box.mjs': integrator({ factory, step, members }),
      'calm.mjs': integrator({ step: `context.log('calm');` }),
    });
    const settings = resolveSettings(model, {});
    vi.stubEnv('PATH', path);
    const systems = await openSystems(model, settings, { workers, cores: 1, timeout: 2 });
    async function runCase(rate) {
      await systems.reset(new Map([['rate', rate]]));
      const options = { ...settings, ...model, solver: createSolver('quasi-newton') };
      const simulation = coSimulate(systems.group, options);
      while (simulation.advance());
      if (simulation.failure) throw simulation.failure;
      return simulation.values[simulation.columns.indexOf('box.x')];
    }
    try {
      const healthy = await runCase(1);
      expect(healthy).toBeCloseTo(Math.exp(-1), 4);
      const reasons = ['system-error', 'crashed', 'crashed', 'timed-out', 'system-error'];
      for (const [index, reason] of reasons.entries()) {
        const fault = await runCase(2 + index).catch((error) => error);
        expect(fault).toMatchObject({ reason, system: 'box' });
        expect(fault.message).toMatch(new RegExp(`log lines:\\s+rate ${2 + index}$`));
        expect(await runCase(1)).toBe(healthy);
      }
      await expect(runCase(7)).rejects.toThrow(/differ from case to case/);
      expect(await runCase(1)).toBe(healthy);
    } finally {
      await systems.close();
      vi.unstubAllEnvs();
    }
  });
});

it.each(['threads', 'processes'])(
  'stops waiting for a start on %s when told to',
  async (workers) => {
    const box = integrator({ factory: 'for (;;);' });
    const model = await modelOf({ 'model.yaml': DECAY, 'box.mjs': box });
    const options = { workers, timeout: 0, signal: AbortSignal.timeout(500) };
    const error = await openSystems(model, resolveSettings(model, {}), options).catch((e) => e);
    expect(error).toBe(options.signal.reason);
  },
);

describe('auto', () => {
  async function planOf(files, cores = 2) {
    const model = await modelOf(files);
    return planPartitions(model, resolveSettings(model, {}), 'auto', cores);
  }
  const pair = (step) => `format: 1
time: { stop: 100, step: 0.1 }
systems:
  a: &system { states: { x: 1 }, derivatives: { x: -x }, integrator: { method: rk4, step: ${step} } }
  b: *system
`;

  it('keeps cheap equations inline, and gives costly ones a core each', async () => {
    const inline = [{ mode: 'inline', members: [0, 1] }];
    expect(await planOf({ 'model.yaml': pair(0.01) })).toEqual(inline);
    expect(await planOf({ 'model.yaml': pair(1e-6) }, 1)).toEqual(inline);
    expect(await planOf({ 'model.yaml': pair(1e-6) })).toEqual([
      { mode: 'inline', members: [0] },
      { mode: 'threads', members: [1] },
    ]);
  });

  it.each([
    ['', 'threads'],
    [`import { inputValue } from '@couplet/core';`, 'threads'],
    [`import addon from './addon.js';`, 'processes'],
  ])('puts a module that begins "%s" on %s', async (top, mode) => {
    expect(await planOf({ 'model.yaml': DECAY, 'box.mjs': integrator({ top }) })).toEqual([
      { mode: 'inline', members: [0] },
      { mode, members: [1] },
    ]);
  });
});
