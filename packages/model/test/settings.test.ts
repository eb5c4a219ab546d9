import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { resolveSettings } from '../src/resolve-settings.js';

const modelWith = (coupling = {}) => ({
  time: { start: 1, stop: 2, step: 0.1 },
  parameters: new Map([
    ['D_D', 0.64],
    ['pump.k[1]', 1],
  ]),
  coupling,
});

test('the defaults', () => {
  expect(resolveSettings(modelWith())).toEqual({
    time: { start: 1, stop: 2, step: 0.1 },
    parameters: modelWith().parameters,
    scheme: 'predictive',
    solver: 'quasi-newton',
    solverOptions: {},
    kernels: 'float64',
    tolerance: { absolute: 1e-6, relative: 1e-6, followsSize: true },
    errorControl: true,
  });
});

test('overrides lie over the model, and leave it unchanged', () => {
  const model = modelWith({ scheme: 'ifosmondi', kernels: 'tfjs' });
  const overrides = { scheme: 'jacobi', stop: 5, set: { 'pump.k[1]': 3 }, solver: './a.js' };
  const settings = resolveSettings(model, overrides);
  expect(settings).toMatchObject({ scheme: 'jacobi', kernels: 'tfjs', solver: resolve('a.js') });
  expect(settings.time).toEqual({ start: 1, stop: 5, step: 0.1 });
  expect([...settings.parameters.values()]).toEqual([0.64, 3]);
  expect(model.parameters.get('pump.k[1]')).toBe(1);
});

test.each([
  [{ tolerance: 1e-3, atol: 1e-9 }, {}, 1e-9, 1e-3],
  [{ atol: 1e-9 }, { tolerance: 1e-4 }, 1e-4, 1e-4],
  [{ tolerance: 1e-3 }, { rtol: 0 }, 1e-3, 0],
  [{}, { accuracy: 1e-8, atol: 1e-10 }, 1e-10, 1e-8],
])('the tolerance from %j and %j', (coupling, overrides, absolute, relative) => {
  expect(resolveSettings(modelWith(coupling), overrides).tolerance).toEqual({ absolute, relative });
});

test.each([
  [{ accuracy: 1e-3 }, {}, { accuracy: 1e-3, errorControl: true }],
  [{ accuracy: 1e-3 }, { errorControl: false }, {}],
  [{ errorControl: false }, {}, {}],
  [{ errorControl: false }, { accuracy: 1e-3 }, { accuracy: 1e-3, errorControl: true }],
  [{ scheme: 'ifosmondi' }, {}, {}],
])('error control from %j and %j', (coupling, overrides, expected) => {
  const { accuracy, errorControl, tolerance } = resolveSettings(modelWith(coupling), overrides);
  expect({ accuracy, errorControl }).toEqual(expected);
  expect(tolerance).toEqual({ absolute: 1e-6, relative: 1e-6, followsSize: true });
});

test("the model's solver options stay with its solver", () => {
  const model = modelWith({ solver: 'anderson', solverOptions: { m: 5, beta: 1 } });
  const optionsWith = (overrides) => resolveSettings(model, overrides).solverOptions;
  expect(optionsWith({ solverOptions: { m: 9 } })).toEqual({ m: 9, beta: 1 });
  expect(optionsWith({ solver: 'newtonls' })).toEqual({});
});

test.each([
  [{ set: { d_d: 1 } }, /parameter 'd_d'. Did you mean 'D_D'/],
  [{ set: { constructor: 1 } }, /Unknown parameter 'constructor'/],
  [{ set: { D_D: NaN } }, /finite number/],
  [{ stop: 1 }, /after the start/],
  [{ step: 0 }, /above 0/],
  [{ outputStep: 1e-30 }, /too small/],
  [{ tolerance: '1e-6' }, /number above 0/],
  [{ atol: 0, rtol: 0 }, /both be 0/],
  [{ integrator: 'rk5' }, /Did you mean 'rk4'/],
])('%j is refused', (overrides, cause) => {
  expect(() => resolveSettings(modelWith(), overrides)).toThrow(cause);
});
