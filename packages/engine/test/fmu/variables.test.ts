import { loadModel } from '@couplet/engine';
import { describe, expect, it } from 'vitest';
import { input, lag, output, parameter } from '../../../fmi/test/fmus/models.js';
import { finish, KINDS, lacksCompiler, workshop } from './workshop.js';

const { fmu, model } = workshop();
const time = { stop: 1, step: 0.5 };

const VALUES = {
  Float64: 0.1,
  Int32: -(2 ** 31),
  Boolean: 1,
  Enumeration: 5,
  Float32: 0.375,
  Int8: -128,
  UInt8: 255,
  Int16: -32768,
  UInt16: 65535,
  UInt32: 2 ** 32 - 1,
  Int64: -(2 ** 53),
  UInt64: 2 ** 53,
};

function passThrough(types) {
  const ports = types.flatMap((type) => [
    [`u${type}`, input({ type, start: 1 })],
    [`y${type}`, output({ type, dependsOn: [`u${type}`] })],
  ]);
  return {
    variables: Object.fromEntries(ports),
    compute: types.map((type) => `y${type} = u${type};`).join(''),
  };
}

const settings = {
  variables: {
    word: parameter('', { type: 'String' }),
    gear: parameter(1, { type: 'Enumeration' }),
    isOn: parameter(false, { type: 'Boolean' }),
    count: parameter(0, { type: 'Int32' }),
    y: output(),
  },
  compute:
    'y = 1000 * (strcmp(fmu->now.text, "größe 100%s") == 0) + 100 * gear + 10 * isOn + count',
};

const decays = {
  variables: {
    n: { causality: 'structuralParameter', type: 'UInt64', start: 2 },
    k: parameter(1, { sizedBy: 'n' }),
    u: input({ sizedBy: 'n' }),
    x: output({ sizedBy: 'n', start: 1, derivative: 'dx', dependsOn: [] }),
    dx: { sizedBy: 'n' },
  },
  compute: 'for (int i = 0; i < n; i++) dx[i] = k[i] * (u[i] - x[i])',
};

describe.skipIf(lacksCompiler).each(KINDS)('%s', (_, options) => {
  it('carries every type of signal from FMU to FMU, and through a jump', async () => {
    const types = Object.keys(VALUES).slice(0, options.version === 2 ? 4 : undefined);
    const path = fmu(passThrough(types), options);
    const { rows } = await finish(
      model({
        time,
        systems: {
          source: {
            outputs: Object.fromEntries(
              types.map((type) => [type, `t < 0.3 ? 1 : ${VALUES[type]}`]),
            ),
          },
          a: { fmu: path },
          b: { fmu: path },
        },
        connections: Object.fromEntries(
          types.flatMap((type) => [
            [`a.u${type}`, `source.${type}`],
            [`b.u${type}`, `a.y${type}`],
          ]),
        ),
      }),
    );
    expect(rows.map((row) => row.time)).toContain(0.3);
    for (const row of rows) {
      for (const type of types)
        expect(row[`b.y${type}`]).toBeCloseTo(row.time < 0.3 ? 1 : VALUES[type], 12);
    }
  });

  it('takes text, items, flags and formulas under set', async () => {
    const set = { word: 'größe 100%s', gear: 'high', isOn: true, count: 'p + 1' };
    const systems = { box: { fmu: fmu(settings, options), set } };
    const { final } = await finish(model({ time, parameters: { p: 2 }, systems }));
    expect(final['box.y']).toBe(1513);
  });

  it('runs alone on its default experiment, with its parameters open to --set', async () => {
    const { rows } = await finish(fmu(lag, options, 'my.lag'), { set: { k: 2, u: 3 } });
    expect(rows.map((row) => row.time)).toEqual([0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2]);
    for (const row of rows) expect(row['my_lag.x']).toBeCloseTo(3 - 2 * Math.exp(-2 * row.time), 7);
  });
});

describe.skipIf(lacksCompiler)('arrays', () => {
  it.each(KINDS.slice(2))('are sized, set and connected by element in %s', async (_, options) => {
    const box = {
      fmu: fmu(decays, options),
      set: { n: 3, k: [1, 'p', 3], 'u[3]': 5 },
      record: ['dx'],
    };
    const { final } = await finish(
      model({
        time,
        parameters: { p: 2 },
        systems: { box, source: { outputs: { y: 4 } } },
        connections: { 'box.u[2]': 'source.y' },
      }),
    );
    for (const [i, u] of [0, 4, 5].entries()) {
      const rest = (1 - u) * Math.exp(-(i + 1));
      expect(final[`box.x[${i + 1}]`]).toBeCloseTo(u + rest, 7);
      expect(final[`box.dx[${i + 1}]`]).toBeCloseTo(-(i + 1) * rest, 7);
    }
  });
});

describe.skipIf(lacksCompiler)('a wrong value under set', () => {
  it.each([
    [decays, { k: [1, 2, 3] }, /'k' has 2 elements, not 3/],
    [decays, { n: 'p' }, /'n' sizes arrays/],
    [decays, { n: -1 }, /cannot have the size -1/],
    [decays, { dx: 1 }, /Unknown settable variable 'dx'/],
    [settings, { count: 0.5 }, /'count' cannot be set to 0.5: its type is Int32/],
    [settings, { gear: 2 }, /its items are 'low' \(1\), 'high' \(5\)/],
  ])('is refused with its line: %#', async (kind, set, message) => {
    const systems = { box: { fmu: fmu(kind, { version: 3 }), set } };
    const loading = loadModel(model({ time, parameters: { p: 2 }, systems }));
    await expect(loading).rejects.toThrow(message);
    await expect(loading).rejects.toThrow(/\.json:\d+/);
  });
});

describe.skipIf(lacksCompiler)('the start', () => {
  it.each(KINDS)(
    'is made on the declared inputs, with a warning, if %s takes no others',
    async (_, options) => {
      const steady = fmu(
        { ...lag, initialize: 'if (u != 0) return FAIL(fmu, "not at rest")' },
        options,
      );
      const { final, warnings } = await finish(
        model({
          time,
          systems: {
            source: { outputs: { y: 3 } },
            a: { fmu: steady },
            b: { fmu: steady, set: { u: 3 } },
          },
          connections: { 'a.u': 'source.y' },
        }),
      );
      for (const name of 'ab') expect(final[`${name}.x`]).toBeCloseTo(3 - 2 / Math.E, 7);
      expect(warnings).toEqual(
        [...'ab'].map((name) => expect.stringMatching(`^${name}: .*jump at once.*not at rest`)),
      );
    },
  );

  it('shows what an FMU computes from its inputs as initialization ends', async () => {
    const resting = {
      ...lag,
      variables: { ...lag.variables, x: output({ derivative: 'dx' }) },
      initialize: 'x = u',
    };
    const { rows } = await finish(
      model({
        time: { start: 5, stop: 6, step: 0.5 },
        systems: { source: { outputs: { y: 7 } }, lag: { fmu: fmu(resting) } },
        connections: { 'lag.u': 'source.y' },
      }),
    );
    expect(rows.map((row) => [row.time, row['lag.x']])).toEqual([
      [5, 7],
      [5.5, 7],
      [6, 7],
    ]);
  });
});
