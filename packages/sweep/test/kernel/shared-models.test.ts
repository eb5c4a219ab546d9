import { describe, expect, it } from 'vitest';
import { expectedColumns, relativeError, sharedModel, sweep } from './support.js';

const PAPER = 'mass-spring-damper';
const CASES = [
  [PAPER, PAPER, 'D_D', 0.64],
  [PAPER, `${PAPER}.D_D=4`, 'D_D', 4],
  [PAPER, `${PAPER}.D_D=0.01`, 'D_D', 0.01],
  ['quarter-car', 'quarter-car', 'road', 0.1],
  ['valve-loop', 'valve-loop', 'R', 3],
  ['lorenz', 'lorenz', 'rho', 21],
];

async function worstError([model, file, parameter, value], options) {
  const expected = expectedColumns(file);
  const outputStep = expected.get('time')[1];
  const result = await sweep(await sharedModel(model), parameter, [value], {
    outputStep,
    ...options,
  });
  expect(result.summary.failed).toBe(0);
  return Math.max(
    ...[...expected].map(([name, values]) => relativeError(result.column(name), values)),
  );
}

describe('the fused kernel on the example models', () => {
  describe.each(['js', 'wasm'])('on %s', (backend) => {
    it.each(CASES)('follows %s as in %s', async (...example) => {
      expect(await worstError(example, { backend, tolerance: 1e-8 })).toBeLessThan(1e-5);
    });
  });

  it.each(CASES)('chooses its own steps for %s as in %s', async (...example) => {
    expect(await worstError(example, { step: 1, accuracy: 1e-7 })).toBeLessThan(1e-4);
  });

  it('gains accuracy as the tolerance of its steps falls', async () => {
    const errors = [];
    for (const accuracy of [1e-3, 1e-5, 1e-7])
      errors.push(await worstError(CASES[0], { step: 1, accuracy }));
    expect(errors[1]).toBeLessThan(errors[0] / 10);
    expect(errors[2]).toBeLessThan(errors[1] / 10);
  });

  it.each(['tsit5', 'bs3', 'rk4', 'rosenbrock'])('integrates with %s', async (integrator) => {
    expect(await worstError(CASES[0], { integrator, tolerance: 1e-8 })).toBeLessThan(1e-5);
  });

  it('solves the loop in the published scheme', async () => {
    expect(await worstError(CASES[0], { scheme: 'ifosmondi', tolerance: 1e-8 })).toBeLessThan(1e-5);
  });

  it('has order 1 in the explicit scheme', async () => {
    const coarse = await worstError(CASES[1], { scheme: 'jacobi', step: 0.01 });
    const fine = await worstError(CASES[1], { scheme: 'jacobi', step: 0.005 });
    expect(Math.log2(coarse / fine)).toBeCloseTo(1, 1);
  });

  it('takes at most 2,500 integrations a case on the model of the paper', async () => {
    for (const damping of [4, 0.64, 0.01]) {
      const { summary } = await sweep(await sharedModel(PAPER), 'D_D', [damping], {
        tolerance: 1e-8,
      });
      // Error control shortens the first steps at the least damping, which is stiff.
      expect(summary.steps).toBeLessThanOrEqual(damping === 0.01 ? 1005 : 1000);
      expect(summary.integrations).toBeLessThanOrEqual(2500);
    }
  });
});
