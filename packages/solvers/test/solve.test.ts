import { InputError } from '@couplet/core';
import { describe, expect, it } from 'vitest';
import { createSolver, solve, SOLVERS } from '../src/index.js';
import { counted, largestGap, randomNumbers, ringWithRoot, wave } from './support.js';

const ACCELERATED = SOLVERS.filter((name) => name !== 'fixed-point');

describe('solve', () => {
  it('takes a function that returns its values, and leaves the guess alone', () => {
    const guess = [1, 0];
    const { x, converged } = solve(([a, b]) => [a * a + b * b - 4, a - b], guess);
    expect(converged).toBe(true);
    expect(largestGap(x, [Math.SQRT2, Math.SQRT2])).toBeLessThan(1e-9);
    expect(guess).toEqual([1, 0]);
  });

  it('takes a function that writes its values, or returns one number', () => {
    expect(solve((x, f) => void (f[0] = x[0] ** 3 - 8), [1]).x[0]).toBeCloseTo(2, 9);
    expect(solve(([x]) => Math.cos(x) - x, [0]).x[0]).toBeCloseTo(0.7390851332151607, 8);
  });

  it('counts every call, and reports the norm at x', () => {
    let calls = 0;
    const result = solve(([x]) => (calls++, [x * x - 2]), [1], { rtol: 1e-3 });
    expect(result.evaluations).toBe(calls);
    expect(result.residualNorm).toBe(Math.abs(result.x[0] ** 2 - 2));
    expect(result.residualNorm).toBeLessThan(1e-3);
  });

  it('takes no solver at its word', () => {
    const boast = () => ({ reason: 'converged', iterations: 0 });
    const solver = { name: 'liar', open: () => ({ solve: boast }) };
    expect(solve(([x]) => [x - 1], [0], { solver }).converged).toBe(false);
  });

  it.each([
    [() => solve((x) => x, [NaN]), /finite numbers/],
    [() => solve(() => [1, 2], [0]), /2 values for 1 unknowns/],
    [() => solve(async (x) => x, [0]), /promise/],
    [() => solve((x) => x, [1], { tol: 1 }), /no option "tol".*atol/],
    [() => solve((x) => x, [1], { atol: -1 }), /atol must/],
    [() => solve((x) => x, [1], { scale: [0] }), /scale must/],
    [() => solve((x) => x, [1], { solver: 'constructor' }), /no solver.*newtonls/],
  ])('refuses bad arguments: %#', (call, message) => {
    expect(call).toThrow(InputError);
    expect(call).toThrow(message);
  });
});

describe.each(SOLVERS)('%s', (solver) => {
  it.each([3, 300])('solves a contraction of %i unknowns', (size) => {
    const root = wave(size);
    const { x, reason } = solve(ringWithRoot(root, 0.3, -0.4), new Float64Array(size), { solver });
    expect(reason).toBe('converged');
    expect(largestGap(x, root)).toBeLessThan(1e-8);
  });

  it('backs off from outside the domain', () => {
    const { x, reason } = solve(([a]) => [Math.sqrt(a) - 0.6], [0.01], { solver });
    const far = solve(([a]) => [a < 0.9 ? NaN : 1.9 * (a - 1)], [3], { solver });
    expect([reason, far.reason]).toEqual(['converged', 'converged']);
    expect(largestGap([x[0], far.x[0]], [0.36, 1])).toBeLessThan(1e-8);
  });

  it.each([
    ['NaN everywhere', () => [NaN, NaN], 'non-finite-residual'],
    ['nothing written', () => {}, 'non-finite-residual'],
    ['NaN but at the guess', ([a, b]) => (a || b ? [NaN, 0] : [1, 1]), 'non-finite|singular'],
    ['a constant', () => [1, 1], 'singular|stagnated|max-iterations'],
    [
      'parallel lines',
      ([a, b]) => [a + b - 1, a + b - 2],
      'failed|singular|stagnated|max|diverged',
    ],
    ['no root', ([a, b]) => [a * a + 1, b - a], 'failed|singular|stagnated|max|diverged'],
    ['a jump over zero', ([a, b]) => [a < 1 ? -1 : 1, b], 'failed|singular|stagnated|max'],
    ['overflow', ([a, b]) => [1e300 + a * a, 1e300 * b], 'non-finite|singular|failed|stagnated'],
  ])('ends in a reason on %s', (_, F, reasons) => {
    const solverOptions = { max_iterations: 50 };
    const { reason, x, evaluations } = solve(F, [0, 0], { solver, solverOptions });
    expect(reason).toMatch(new RegExp(reasons));
    expect(x.every(Number.isFinite)).toBe(true);
    expect(evaluations).toBeLessThan(5000);
  });

  it('does not flee to where a relative test passes on a loop with no solution', () => {
    const random = randomNumbers(11);
    for (let loop = 0; loop < 100; loop++) {
      const [gain, offset, other] = [0, 0, 0].map(() => 10 ** (2 * random() - 1));
      const problem = counted(([a, b, c], f) => {
        f.set([a - (gain * b + offset), b - a / gain, c - other - 0.5 * Math.sin(c)]);
      }, 1e-9);
      const x = new Float64Array(3);
      const { reason } = createSolver(solver, { max_iterations: 200 }).open(3).solve(problem, x);
      expect(reason, `${loop}`).not.toBe('converged');
    }
    const x = new Float64Array(1);
    const problem = counted(([u], f) => f.set([u - (u + 1)]), 1e-6);
    expect(createSolver(solver).open(1).solve(problem, x).reason).not.toBe('converged');
    expect(Math.abs(x[0])).toBeLessThanOrEqual(100);
  });

  it('leaves no worse an x than the guess when it fails', () => {
    const { converged, residualNorm } = solve(([a]) => [a * a + 1], [0.5], { solver });
    expect(converged).toBe(false);
    expect(residualNorm).toBeLessThanOrEqual(1.25);
  });

  it('stops at max_iterations', () => {
    const options = { solver, solverOptions: { max_iterations: 1 } };
    const { reason, iterations } = solve(ringWithRoot(wave(9), 0.3, 0.4), wave(9, 1), options);
    expect([reason, iterations]).toEqual(['max-iterations', 1]);
  });

  it('works in the units of the scale', () => {
    const units = [2 ** -30, 1, 2 ** 40];
    const plain = ringWithRoot(wave(3), 0.3, -0.4);
    const run = (scale) => {
      const x = new Float64Array(3);
      const residual = (at, f) => {
        plain(
          at.map((value, i) => value / scale[i]),
          f,
        );
        scale.forEach((unit, i) => (f[i] *= unit));
      };
      const converged = (_, f) => f.every((value, i) => Math.abs(value) < 1e-9 * scale[i]);
      const result = createSolver(solver).open(3).solve({ residual, converged, scale }, x);
      return [result, x.map((value, i) => value / scale[i])];
    };
    expect(run(Float64Array.from(units))).toEqual(run(Float64Array.of(1, 1, 1)));
  });
});

describe.each(ACCELERATED)('%s', (solver) => {
  it('solves a loop on which plain iteration diverges', () => {
    const loop = ([p, q]) => [p - (7 - 3 * q), q - 2 * p];
    expect(solve(loop, [0, 0], { solver: 'fixed-point' }).reason).toBe('diverged');
    expect(largestGap(solve(loop, [0, 0], { solver }).x, [1, 2])).toBeLessThan(1e-8);
  });

  it('copes with a singular Jacobian, and a history of rank one', () => {
    const twice = ([a, b]) => Array(2).fill(0.3 * (a + b) + 0.01 * (a + b) ** 3 - 0.68);
    const { x, reason } = solve(twice, [0, 0], { solver, atol: 1e-13 });
    expect(reason).toBe('converged');
    expect(x[0] + x[1]).toBeCloseTo(2, 11);
  });
});

it('takes on a linear problem no more Anderson iterations than GMRES would, plus one', () => {
  const linear = (x) => x.map((value, i) => value - 2 * x[(i + 1) % 6] + 0.5 * x[(i + 3) % 6] - i);
  const { converged, iterations } = solve(linear, wave(6), { solver: 'anderson', rtol: 1e-7 });
  expect(converged).toBe(true);
  expect(iterations).toBeLessThanOrEqual(7);
});

it('declares no success on the estimate of approxfunc', () => {
  const root = wave(20);
  const options = { solver: 'ngmres', solverOptions: { approxfunc: true } };
  const { reason, x } = solve(ringWithRoot(root, 0.3, 0.4), new Float64Array(20), options);
  expect(reason).toBe('converged');
  expect(largestGap(x, root)).toBeLessThan(1e-8);
});
