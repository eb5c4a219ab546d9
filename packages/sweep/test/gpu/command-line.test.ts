import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, it } from 'vitest';
import { expectedColumns, relativeError } from '../kernel/support.js';
import { device, lacksGpu } from '../../../backends/test/gpu/support.js';

const inRoot = (path) => fileURLToPath(new URL(`../../../../${path}`, import.meta.url));
const [PAPER, LORENZ] = ['mass-spring-damper', 'lorenz'].map((name) =>
  inRoot(`models/${name}.yaml`),
);
const folder = mkdtempSync(join(tmpdir(), 'couplet-gpu-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Mesa takes a while to compile a shader that is not in its cache. */
const COMPILING = { timeout: 600_000 };

function sweep(model, flags, { backend = 'gpu', env = {}, nodeFlags = [] } = {}) {
  const out = join(folder, 'out.csv');
  rmSync(out, { force: true });
  const command = [inRoot('packages/cli/bin/couplet.js'), 'sweep', model, ...flags.split(' ')];
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [...nodeFlags, ...command, '--backend', backend, '--json', '--out', out],
    { encoding: 'utf8', env: { ...process.env, ...env } },
  );
  const lines = existsSync(out) ? readFileSync(out, 'utf8').trim().split('\n') : [];
  const [names, ...rows] = lines.map((line) => line.split(','));
  const cells = (name) => rows.map((row) => row[names.indexOf(name)]);
  const numbers = (name) => cells(name).map(Number);
  return { status, stderr, summary: JSON.parse(stdout), names, cells, numbers };
}

function modelFile(content) {
  const path = join(folder, 'model.json');
  writeFileSync(path, JSON.stringify({ format: 1, parameters: { k: 1 }, ...content }));
  return path;
}

const growth = (time = { stop: 1, step: 0.1 }, parameters = { k: 1 }) =>
  modelFile({
    time,
    parameters,
    systems: { cell: { states: { x: 1 }, derivatives: { x: 'k * x + 0 * sqrt(k)' } } },
  });

/** Masses in a ring, of which the first is displaced. Each has two inputs. */
function ring(count) {
  const names = Array.from({ length: count }, (_, i) => `m${i}`);
  const mass = (x) => ({
    inputs: ['left', 'right'],
    states: { x, v: 0 },
    derivatives: { x: 'v', v: 'k * (left - 2 * x + right)' },
    outputs: { place: 'x' },
  });
  const connections = names.flatMap((name, i) => [
    [`${name}.left`, `${names.at(i - 1)}.place`],
    [`${name}.right`, `${names[(i + 1) % count]}.place`],
  ]);
  return modelFile({
    time: { stop: 2, step: 0.05 },
    systems: Object.fromEntries(names.map((name, i) => [name, mass(i === 0 ? 1 : 0)])),
    connections: Object.fromEntries(connections),
  });
}

describe.skipIf(lacksGpu)('a sweep on gpu', () => {
  it('does not distrust a column that ends near 0', COMPILING, () => {
    // x = 1000 k sin(πt), which is 0 at the end but for rounding.
    const model = modelFile({
      time: { stop: 1, step: 0.01 },
      systems: { cell: { states: { x: 0 }, derivatives: { x: '1000 * k * pi * cos(pi * t)' } } },
    });
    const { summary, numbers } = sweep(model, '--vary k=1:2:8 --tolerance 1e-4');
    expect(summary.warnings).toEqual([]);
    expect(summary.notes.join()).toContain('Compared 8 of 8 cases');
    expect(Math.max(...numbers('cell.x').map(Math.abs))).toBeLessThan(0.1);
  });

  it("is within 1e-3 of float64 on the paper's model, and says how it ran", COMPILING, () => {
    const flags = '--vary D_D=0.64:4:200 --step 0.05 --tolerance 1e-4';
    const [single, double] = [sweep(PAPER, flags), sweep(PAPER, flags, { backend: 'wasm' })];
    expect(single.status).toBe(0);
    expect(single.summary).toMatchObject({ backend: 'gpu', adapter: device.adapter, warnings: [] });

    const columns = single.names.slice(3, -1);
    const errors = columns.map((name) => relativeError(single.numbers(name), double.numbers(name)));
    expect(errors).toHaveLength(6);
    expect(Math.max(...errors)).toBeLessThan(1e-3);
    const ends = ['mass-spring-damper', 'mass-spring-damper.D_D=4'].map((name) =>
      expectedColumns(name).get('body.x_L').at(-1),
    );
    const positions = single.numbers('body.x_L');
    expect(relativeError([positions[0], positions.at(-1)], ends)).toBeLessThan(1e-3);

    const notes = single.summary.notes.join('\n');
    expect(notes).toContain('computes in float32');
    const reported = Number(/Compared 32 of 200 cases .* deviation is (\S+)/.exec(notes)[1]);
    const trajectories = sweep(PAPER, `${flags} --output-step 0.1`, { backend: 'wasm' });
    const largest = (values) => Math.max(...values.map(Math.abs));
    const deviations = columns.map((name) => {
      const exact = double.numbers(name);
      const differences = single.numbers(name).map((value, index) => value - exact[index]);
      return largest(differences) / largest(trajectories.numbers(name));
    });
    expect(reported).toBeGreaterThan(Math.max(...deviations) / 20);
    expect(reported).toBeLessThan(Math.max(...deviations) * 2);
  });

  it('gives metrics and trajectories across a jump in a table', COMPILING, () => {
    writeFileSync(join(folder, 'u.csv'), 'time,u\n0,1\n1.3,0\n3,0\n');
    const model = modelFile({
      time: { stop: 3, step: 0.1 },
      systems: {
        source: { table: 'u.csv', interpolation: 'hold' },
        lag: { inputs: ['u'], states: { x: 0 }, derivatives: { x: 'k * (u - x)' } },
      },
      connections: { 'lag.u': 'source.u' },
    });
    const { status, numbers } = sweep(
      model,
      '--vary k=0.5:2:9 --tolerance 1e-5 --output-step 0.02 ' +
        '--metric peak=max(lag.x) --metric area=integral(lag.x)',
    );
    expect(status).toBe(0);
    const [rates, times] = [numbers('k'), numbers('time')];
    expect(times).toHaveLength(9 * 151);
    const x = (k, t) => (1 - Math.exp(-k * Math.min(t, 1.3))) * Math.exp(-k * Math.max(t - 1.3, 0));
    expect(numbers('source.u')).toEqual(times.map((t) => (t < 1.3 ? 1 : 0)));
    const expected = {
      'lag.x': times.map((t, i) => x(rates[i], t)),
      peak: rates.map((k) => x(k, 1.3)),
      area: rates.map((k) => 1.3 - x(k, 3) / k),
    };
    for (const [name, values] of Object.entries(expected)) {
      expect(relativeError(numbers(name), values), name).toBeLessThan(1e-4);
    }
  });

  it('solves an interface that is too large for a dense inverse', COMPILING, () => {
    const { status, numbers } = sweep(ring(3), '--vary k=1:4:7 --tolerance 1e-5 --integrator rk4');
    expect(status).toBe(0);
    const expected = numbers('k').map((k) => (1 + 2 * Math.cos(2 * Math.sqrt(3 * k))) / 3);
    expect(relativeError(numbers('m0.x'), expected)).toBeLessThan(1e-3);
  });

  it('is right after more loop trips than a driver allows at once', COMPILING, () => {
    const model = modelFile({
      time: { stop: 20, step: 0.125 },
      systems: {
        wheel: {
          states: { x: 1, v: 0 },
          derivatives: { x: 'k * v', v: '-k * x' },
          integrator: { method: 'rk4', step: 2 ** -12 },
        },
      },
    });
    const { status, numbers } = sweep(model, '--vary k=1:3:5');
    expect(status).toBe(0);
    const expected = numbers('k').map((k) => Math.cos(20 * k));
    expect(relativeError(numbers('wheel.x'), expected)).toBeLessThan(1e-3);
  });

  it('tells cases that fail only in float32 from the others', COMPILING, () => {
    const { status, summary, cells, numbers } = sweep(
      growth(),
      '--vary k=-1,1,100 --tolerance 1e-4',
    );
    expect(status).toBe(1);
    expect(cells('status')).toEqual(['non-finite', 'ok', 'float32-failed']);
    expect(numbers('cell.x')[1]).toBeCloseTo(Math.E, 4);
    expect(summary.warnings).toEqual([expect.stringMatching(/succeed in float64.*k=100/)]);
  });

  it('warns when chaos has made its digits worthless', COMPILING, () => {
    const flags = '--vary rho=26:30:8 --integrator rk4 --step 0.01 --stop 60';
    const { summary, stderr } = sweep(LORENZ, flags);
    expect(summary.warnings).toEqual([
      expect.stringMatching(/^DO NOT TRUST.* in lorenz\.. at rho=/),
    ]);
    expect(stderr).toContain(summary.warnings[0]);
  });

  it.runIf(process.platform === 'linux')('is refused without an adapter, and not moved', () => {
    const none = join(folder, 'none.json');
    const env = { __EGL_VENDOR_LIBRARY_FILENAMES: none, VK_ICD_FILENAMES: none };
    const { status, summary } = sweep(growth(), '--vary k=1,2 --tolerance 1e-4', { env });
    expect([status, summary.error]).toEqual([2, expect.stringContaining('finds no adapter')]);
  });
});

describe('a sweep that gpu refuses', () => {
  it.each([
    ['the default tolerance', () => PAPER, '--vary D_D=1,2', 'of 1e-6. Give --tolerance 1e-4'],
    ['--rtol', () => PAPER, '--vary D_D=1,2 --atol 1e-3 --rtol 1e-7', 'Give --rtol 1e-4'],
    [
      '--accuracy',
      () => PAPER,
      '--vary D_D=1,2 --tolerance 1e-4 --accuracy 1e-7',
      '--accuracy 1e-5',
    ],
    ["a system's own tolerance", () => LORENZ, '--vary rho=1,2', '1e-8 in the system lorenz'],
    ['a long span', () => PAPER, '--vary D_D=1,2 --tolerance 1e-4 --stop 2000', '--step 0.02 or'],
    ['close rows', growth, '--vary k=1 --tolerance 1e-4 --output-step 5e-6', '--output-step 1e-5'],
    [
      'a late start',
      () => growth({ start: 1e6, stop: 1e6 + 100, step: 10 }),
      '--vary k=1 --tolerance 1e-4',
      'time.start',
    ],
    [
      'a parameter out of range',
      () => growth(undefined, { k: 1, h: 1e-50 }),
      '--vary k=1 --tolerance 1e-4',
      'hold h = 1e-50',
    ],
    ['a large model', () => ring(40), '--vary k=1 --tolerance 1e-4', 'too large for a shader'],
  ])('for %s says what to give instead', (_, model, flags, advice) => {
    const { status, summary, names } = sweep(model(), flags);
    expect([status, summary.error, names]).toEqual([2, expect.stringContaining(advice), undefined]);
  });

  it('for want of gpu.js says how to add it', () => {
    const asUrl = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
    const hook = `export const resolve = (name, context, next) =>
      next(name === 'gpu.js' ? '@couplet/absent' : name, context);`;
    const register = `import { register } from 'node:module'; register("${asUrl(hook)}");`;
    const nodeFlags = ['--import', asUrl(register)];
    const { status, summary } = sweep(growth(), '--vary k=1 --tolerance 1e-4', { nodeFlags });
    expect(status).toBe(2);
    expect(summary.error).toMatch(/gpu\.js is not installed.*npm install --ignore-scripts/);
  });
});
