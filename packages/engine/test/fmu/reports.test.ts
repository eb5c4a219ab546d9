// What users of other co-simulation tools have run into.
import { loadModel } from '@couplet/engine';
import { mkdirSync, readdirSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  body,
  failing,
  gain,
  input,
  lag,
  output,
  paperModel,
  plate,
} from '../../../fmi/test/fmus/models.js';
import { finish, KINDS, lacksCompiler, runFile, workshop } from './workshop.js';

const { fmu, model, path } = workshop();
const time = { stop: 1, step: 0.125 };

afterEach(() => vi.unstubAllEnvs());

describe.skipIf(lacksCompiler).each(KINDS)('%s', (_, options) => {
  it('solves a nonlinear loop across FMUs', async () => {
    // a + b + c = 0 and 2a − 3b + 2c = 9 in one; a² + b² + c² = 5 in the other.
    const linear = {
      variables: { c: input({ start: 1 }), a: output(), b: output() },
      compute: 'b = -9. / 5; a = -b - c',
    };
    const sphere = {
      variables: { a: input(), b: input(), c: output() },
      compute: 'c = sqrt(5 - a * a - b * b)',
    };
    const { rows } = await finish(
      model({
        time,
        systems: { linear: { fmu: fmu(linear, options) }, sphere: { fmu: fmu(sphere, options) } },
        connections: { 'sphere.a': 'linear.a', 'sphere.b': 'linear.b', 'linear.c': 'sphere.c' },
      }),
    );
    for (const { 'linear.a': a, 'linear.b': b, 'sphere.c': c } of rows) {
      expect(b).toBeCloseTo(-1.8, 12);
      expect(a + b + c).toBeCloseTo(0, 5);
      expect(a * a + b * b + c * c).toBeCloseTo(5, 5);
    }
  });

  it("stops after an error, with the FMU's own message", async () => {
    const format = '"valve %s: %d of %ld at %.2f bar, %g%% open, %c"';
    const broken = failing(`return FAIL(fmu, ${format}, "V1", -3, 5000000000L, 2.5, 0.5, 'x')`);
    const { failure, rows } = await runFile(
      model({ time, systems: { box: { fmu: fmu(broken, options) } } }),
    );
    expect(failure).toMatchObject({ reason: 'system-error', system: 'box', time: 0.5 });
    expect(failure.message).toContain('valve V1: -3 of 5000000000 at 2.50 bar, 0.5% open, x');
    expect(rows.at(-1).time).toBe(0.5);
  });

  it('finds its resources under a path with spaces, % and accents', async () => {
    const reader = {
      variables: { y: output() },
      files: { 'resources/été 100%.txt': '42' },
      initialize: `
        FILE *file = fopen(strcat(fmu->resources, "été 100%.txt"), "r");
        REQUIRE(fmu, file && fscanf(file, "%lf", &y) == 1 && fclose(file) == 0)`,
    };
    const archive = fmu(reader, options, 'größe 50%25');
    const temporary = path('déjà vu %41 #1');
    mkdirSync(temporary, { recursive: true });
    vi.stubEnv('TMPDIR', temporary);
    const { final } = await finish(model({ time, systems: { box: { fmu: archive } } }));
    expect(final['box.y']).toBe(42);
    expect(readdirSync(temporary)).toEqual([]);
  });

  it('takes steps of 1/60 without drift, and never passes the stop time', async () => {
    // The test FMUs refuse a step that does not begin at their time, or ends after the stop time.
    const clock = { variables: { u: input(), y: output({ dependsOn: [] }) }, compute: 'y = t' };
    const { rows } = await finish(
      model({
        time: { stop: 4.1, step: 1 / 60 },
        systems: { clock: { fmu: fmu(clock, options) } },
        connections: { 'clock.u': 'clock.y' },
      }),
    );
    expect(rows).toHaveLength(247);
    for (const [k, row] of rows.entries()) expect(row['clock.y']).toBeCloseTo(k / 60, 14);
    expect(rows.at(-1).time).toBe(4.1);
  });
});

describe.skipIf(lacksCompiler)('a tolerance that cannot be met', () => {
  it('fails the run once a loop has no solution', async () => {
    // u = u² + t has none after t = 1/4.
    const loop = { variables: { u: input(), y: output() }, compute: 'y = u * u + t' };
    const { failure, rows } = await runFile(
      model({
        time: { stop: 1, step: 0.1 },
        systems: { s: { fmu: fmu(loop) } },
        connections: { 's.u': 's.y' },
      }),
    );
    expect(failure).toMatchObject({ reason: 'no-convergence', connection: 's.u: s.y' });
    expect(failure.time).toBeCloseTo(0.25, 4);
    for (const row of rows) expect(row['s.y'] ** 2 + row.time).toBeCloseTo(row['s.y'], 5);
  });

  it.each([
    ['long steps gets shorter ones', 0.05, undefined],
    [
      'all but tiny steps is stopped',
      1e-7,
      expect.objectContaining({ message: expect.stringMatching(/fmi2Discard \(2000 times/) }),
    ],
  ])('is not blamed where an FMU that discards %s', async (_, longest, expected) => {
    const picky = { ...lag, update: `if (t - fmu->stepStart > ${longest}) return DISCARD` };
    const { failure, rejected } = await runFile(
      model({ time, systems: { lag: { fmu: fmu(picky) } } }),
    );
    expect(rejected).toBeGreaterThan(0);
    expect(failure).toEqual(expected);
  });

  const inFloat32 = (kind) => ({
    ...kind,
    variables: Object.fromEntries(
      Object.entries(kind.variables).map(([name, variable]) => [
        name,
        /put$/.test(variable.causality) ? { ...variable, type: 'Float32' } : variable,
      ]),
    ),
  });

  it.each([
    ['replay inexactly', (kind) => fmu(kind, { traits: { replayNoise: 1e-6 } })],
    ['round to float32', (kind) => fmu(inFloat32(kind), { version: 3 })],
  ])('is reported for FMUs that %s, and the run is as good as they allow', async (_, build) => {
    const exact = await finish(model(paperModel(fmu(body), fmu(plate))), { stop: 3 });
    const noisy = await finish(model(paperModel(build(body), build(plate))), {
      stop: 3,
      tolerance: 1e-8,
    });
    expect(noisy.warnings.join()).toMatch(/tolerance cannot be met/);
    expect(Math.abs(noisy.final['body.x_L'] / exact.final['body.x_L'] - 1)).toBeLessThan(2e-4);
  });
});

describe.skipIf(lacksCompiler)('an FMU that may be instantiated once per process', () => {
  it.each(['inline', 'threads'])('runs twice even with workers %s', async (workers) => {
    const archive = fmu(lag, { traits: { isOncePerProcess: true } });
    const { final } = await finish(
      model({
        time,
        systems: { a: { fmu: archive }, b: { fmu: archive, set: { k: 2 } } },
        connections: { 'b.u': 'a.x' },
      }),
      { workers },
    );
    expect(final['a.x']).toBeCloseTo(Math.exp(-1), 9);
    expect(final['b.x']).toBeCloseTo(2 * Math.exp(-1) - Math.exp(-2), 3);
  });
});

describe.skipIf(lacksCompiler)('declared units', () => {
  const UNITS = {
    'km/h': { m: 1, s: -1, factor: 1 / 3.6 },
    speed: { m: 1, s: -1 },
    celsius: { K: 1, offset: 273.15 },
    twist: { kg: 1, m: 2, s: -2 },
  };
  const chain = (from, to) =>
    model({
      time,
      systems: {
        a: { fmu: fmu(gain(undefined, from, UNITS)), set: { u: 36 } },
        b: { fmu: fmu(gain(to, undefined, UNITS)) },
      },
      connections: { 'b.u': 'a.y' },
    });

  it.each([
    ['km/h', 'speed', 10],
    ['celsius', 'K', 309.15],
    ['twist', 'N.m', 36],
    ['Nm', 'N*m', 36],
    ['bar', 'kPa', 3600],
  ])('turn 36 %s into %s', async (from, to, expected) => {
    const { rows } = await finish(chain(from, to));
    for (const row of rows) expect(row['b.y']).toBeCloseTo(expected, 9);
  });

  it('pass unconverted, with a warning, if one is defined nowhere', async () => {
    const { final, warnings } = await finish(chain('furlong', 'm'));
    expect(final['b.y']).toBeCloseTo(36, 9);
    expect(warnings.join()).toMatch(/'furlong' are taken as 'm' unconverted/);
  });

  it('are refused if they are incompatible', async () => {
    await expect(loadModel(chain('km/h', 'twist'))).rejects.toThrow(
      /\.json:\d+.*'km\/h' and 'twist' are incompatible/,
    );
  });
});
