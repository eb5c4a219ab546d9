import { describe, expect, it } from 'vitest';
import { compileEnsemble, ENSEMBLE_STATUSES } from '../src/index.js';

const OSCILLATOR = { derivatives: { x: 'v', v: '-w^2 * x' }, parameters: ['w'] };

describe.each(['wasm', 'js'])('an ensemble on %s', (backend) => {
  it.each(['dopri5', 'tsit5', 'bs3', 'rosenbrock'])(
    'gives dense output and each case its own steps, with %s',
    async (method) => {
      const times = [1, 1.1, 1.2, 2.5, 3];
      const ensemble = await compileEnsemble({
        ...OSCILLATOR,
        times,
        method,
        backend,
        tolerance: 1e-9,
      });
      const parameters = Float64Array.of(0.5, 9, 1, 2, 3, 4, 5);
      const initial = Float64Array.from([...parameters].flatMap((w) => [0, w]));
      const { states, status, steps } = ensemble.solve({ initial, parameters });
      const exact = [...parameters].flatMap((w) =>
        times.slice(1).flatMap((t) => [Math.sin(w * (t - 1)), w * Math.cos(w * (t - 1))]),
      );
      expect([...states]).toEqual(exact.map((value) => expect.closeTo(value, 5)));
      expect([...status]).toEqual(Array(7).fill(0));
      expect(steps[1]).toBeGreaterThan(5 * steps[0]);
    },
  );

  it.each([
    ['dopri5', 5],
    ['tsit5', 5],
    ['bs3', 3],
    ['rk4', 4],
    ['rosenbrock', 4],
  ])('has the order of %s', async (method, order) => {
    const errors = [];
    for (const step of order === 5 ? [0.1, 0.05] : [0.025, 0.0125]) {
      // The tolerance is so loose that the largest step is the only limit.
      const problem = { derivatives: { x: 'x * cos(t)' }, times: [0, 8], tolerance: 1 };
      const ensemble = await compileEnsemble({ ...problem, method, backend, step });
      const { states } = ensemble.solve({ initial: Float64Array.of(1) });
      errors.push(Math.abs(states[0] - Math.exp(Math.sin(8))));
    }
    expect(Math.log2(errors[0] / errors[1])).toBeCloseTo(order, 0);
  });

  it('keeps a failed case to itself', async () => {
    const derivatives = { x: 'a * x^2 - k * (x - 1)' };
    const ensemble = await compileEnsemble({
      derivatives,
      parameters: ['a', 'k'],
      times: [0, 0.5, 2],
      backend,
    });
    const { states, status } = ensemble.solve({
      initial: Float64Array.of(1, 1, NaN, 2, 1),
      parameters: Float64Array.of(-1, 0, 1, 0, 0, 0, 0, 1e9, -1, 0),
    });
    const names = Array.from(status, (code) => ENSEMBLE_STATUSES[code]);
    expect(names).toEqual(['done', 'step-too-small', 'non-finite', 'stiff', 'done']);
    expect([...states.subarray(2, 8)]).toEqual([expect.closeTo(2, 4), NaN, NaN, NaN, NaN, NaN]);
    expect(states[1]).toBeCloseTo(1 / 3, 5);
    expect(states.subarray(8)).toEqual(states.subarray(0, 2));
  });

  it("takes Robertson's problem to 1e5 in under 2,000 steps", async () => {
    const derivatives = {
      a: '-0.04 * a + 1e4 * b * c',
      b: '0.04 * a - 1e4 * b * c - 3e7 * b^2',
      c: '3e7 * b^2',
    };
    const ensemble = await compileEnsemble({
      derivatives,
      times: [0, 40, 1e5],
      method: 'rosenbrock',
      backend,
    });
    const { states, steps } = ensemble.solve({ initial: Float64Array.of(1, 0, 0) });
    // From SciPy's Radau at a tolerance of 1e-12.
    expect(states[0]).toBeCloseTo(0.7158270687, 5);
    expect(states[3]).toBeCloseTo(0.0178659211, 5);
    expect(steps[0]).toBeLessThan(2000);
  });
});

it('solves more cases than one call of its kernel takes', async () => {
  const ensemble = await compileEnsemble({
    derivatives: { x: 'p' },
    parameters: ['p'],
    times: [0, 2],
    method: 'rk4',
  });
  const parameters = Float64Array.from({ length: 200_001 }, (_, i) => i);
  const { states } = ensemble.solve({ initial: parameters, parameters });
  expect(states.every((value, i) => Math.abs(value - 3 * i) < 1e-9)).toBe(true);
});

it.each([
  [{ derivatives: { x: 'y' } }, 'the unknown name "y"'],
  [{ derivatives: { x: '1 +' } }, 'In the derivative of x'],
  [{ parameters: ['x'] }, 'stands twice'],
  [{ times: [1, 1] }, 'rising times'],
  [{ backend: 'abacus' }, 'Unknown back end'],
])('refuses %j', async (change, message) => {
  await expect(compileEnsemble({ ...OSCILLATOR, times: [0, 1], ...change })).rejects.toThrow(
    message,
  );
});
