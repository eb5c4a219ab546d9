import { describe, expect, it } from 'vitest';
import { createSolver, solve } from '../src/index.js';
import { counted, largestGap, randomNumbers, ringWithRoot, wave } from './support.js';

/** Rising functions, so that a loop of them with one negative gain has just one solution. */
const LAWS = [
  (x) => x,
  (x) => x + 0.4 * x ** 3,
  (x) => Math.sign(x) * Math.sqrt(Math.abs(x)),
  (x) => x * Math.abs(x),
  (x) => Math.tanh(3 * x),
  (x) => Math.atan(10 * x),
  (x) => Math.expm1(2 * x),
  (x) => Math.max(-1, Math.min(1, x)),
  (x) => Math.sign(x) * Math.max(0, Math.abs(x) - 0.3),
];

function randomLoop(random) {
  const between = (least, most) => least * (most / least) ** random();
  const sizes = Array.from({ length: 2 + Math.floor(3 * random()) }, () => between(1e-3, 1e5));
  const root = sizes.map(() => (random() < 0.3 ? -1 : 1) * between(0.2, 3));
  const laws = sizes.map(() => LAWS[Math.floor(random() * LAWS.length)]);
  const gains = sizes.map((_, i) => (i === 0 ? -between(0.1, 1e3) : 1));
  const residual = (x, f) =>
    laws.forEach((law, i) => {
      const next = (i + 1) % sizes.length;
      const response = gains[i] * (law(x[next] / sizes[next]) - law(root[next]));
      f[i] = x[i] - sizes[i] * (root[i] + response);
    });
  return { sizes, root, residual };
}

/** Follows a moving root, from guesses a little off, and gives the evaluations a solve. */
function track(session, size, problemFor, offset, solves = 100) {
  let evaluations = 0;
  for (let k = 0; k < solves; k++) {
    const root = wave(size, k / 100);
    const problem = problemFor(root, k);
    const x = root.map((value, i) => value + offset * Math.cos(i + (k * (i % 7)) / 20));
    expect(session.solve(problem, x).reason).toBe('converged');
    expect(largestGap(x, root)).toBeLessThan(offset / 2);
    evaluations += problem.evaluations;
  }
  return evaluations / solves;
}

describe.each(['dense', 'limited'])('the %s form', (form) => {
  const open = (size) => createSolver('quasi-newton', { form, max_iterations: 200 }).open(size);

  it('solves nonlinear loops of any gain and any units from a guess of zero', () => {
    const random = randomNumbers(7);
    for (let loop = 0; loop < 300; loop++) {
      const { sizes, root, residual } = randomLoop(random);
      const x = new Float64Array(sizes.length);
      expect(open(x.length).solve(counted(residual, 1e-9), x).reason, `${loop}`).toBe('converged');
      const found = x.map((value, i) => value / sizes[i]);
      expect(largestGap(found, root)).toBeLessThan(1e-3);
    }
  });

  it('needs about one iteration once it has learnt, and starts afresh after forget', () => {
    const session = open(6);
    const problemFor = (root) => counted(ringWithRoot(root, 3, -3), 1e-8);
    const cold = track(session, 6, problemFor, 1e-5, 1);
    track(session, 6, problemFor, 1e-5);
    expect(track(session, 6, problemFor, 1e-5)).toBeLessThan(2.1);
    session.forget();
    expect(track(session, 6, problemFor, 1e-5, 1)).toBe(cold);
    expect(cold).toBeGreaterThan(3);
  });

  it('keeps what it has learnt while the scale changes', () => {
    const scaleAt = (k) => wave(6).map((value) => 10 ** (value * Math.sin(k / 10)));
    const problemFor = (root, k) => counted(ringWithRoot(root, 3, -3), 1e-8, { scale: scaleAt(k) });
    const session = open(6);
    track(session, 6, problemFor, 1e-5);
    expect(track(session, 6, problemFor, 1e-5)).toBeLessThan(2.1);
  });

  it.each([1e-8, 1e-6, 5e-5])('copes with noise, or rounding, of %f', (noise) => {
    const random = randomNumbers(3);
    const blurs = [
      (value) => value + noise * (2 * random() - 1),
      (value) => Math.round(value / noise) * noise,
    ];
    for (const blur of blurs) {
      const problemFor = (root) =>
        counted((x, f) => {
          ringWithRoot(root, 3, -3)(x, f);
          x.forEach((value, i) => (f[i] = value - blur(value - f[i])));
        }, 3 * noise);
      expect(track(open(6), 6, problemFor, 200 * noise)).toBeLessThan(6);
    }
  });

  it('recovers when the Jacobian changes sign between solves', () => {
    const problemFor = (root, k) => {
      const gain = k % 20 < 10 ? 30 : -30;
      return counted(ringWithRoot(root, gain, -gain), 1e-8);
    };
    expect(track(open(6), 6, problemFor, 1e-4)).toBeLessThan(5);
  });
});

describe('on a large interface', () => {
  const neighbours = (size) =>
    Array.from({ length: size }, (_, i) => [(i + size - 1) % size, (i + 1) % size]);

  it('keeps its history from solve to solve', () => {
    const problemFor = (root) => counted(ringWithRoot(root, 0.4, -0.4), 1e-8);
    const session = createSolver('quasi-newton').open(700);
    const first = track(session, 700, problemFor, 1e-5, 1);
    expect(track(session, 700, problemFor, 1e-5)).toBeLessThan(first * 0.75);
  });

  it('falls back on Newton-Krylov where the loop is strong', () => {
    const root = wave(2000);
    const { x, converged } = solve(ringWithRoot(root, 5, -5), new Float64Array(2000));
    expect(converged).toBe(true);
    expect(largestGap(x, root)).toBeLessThan(1e-8);
  });

  it.each([200, 2000])('takes as few evaluations for %i unknowns, given dependencies', (size) => {
    const dependencies = () => neighbours(size);
    const problemFor = (root) => counted(ringWithRoot(root, 20, -3), 1e-8, { dependencies });
    expect(track(createSolver('quasi-newton').open(size), size, problemFor, 1e-5, 30)).toBeLessThan(
      3,
    );
  });
});

it.each([
  ['a singular guess', ([x]) => [x * x - 2], [0], (x) => Math.abs(x[0]) - Math.SQRT2],
  ["a cycle of Newton's method", ([x]) => [x ** 3 - 2 * x + 2], [0], (x) => x[0] + 1.76929235424],
  ['a far root', ([x]) => [Math.log(x) - 30], [1], (x) => x[0] / Math.exp(30) - 1],
  ['a switch', ([a, b]) => [a - 5, b - (a > 1 ? 1e4 : 0)], [0, 0], (x) => x[1] - 1e4],
  [
    "Powell's badly scaled function",
    ([a, b]) => [1e4 * a * b - 1, Math.exp(-a) + Math.exp(-b) - 1.0001],
    [0, 1],
    (x) => Math.max(...x) - 9.106146,
  ],
])('gets past %s', (_, F, guess, error) => {
  const { x, reason } = solve(F, guess);
  expect(reason).toBe('converged');
  expect(Math.abs(error(x))).toBeLessThan(1e-4);
});

it("undoes secant steps that stray on Broyden's tridiagonal function", () => {
  const F = (x) => x.map((v, i) => (3 - 2 * v) * v - (x[i - 1] ?? 0) - 2 * (x[i + 1] ?? 0) + 1);
  const { x, reason } = solve(F, new Float64Array(100).fill(-1));
  expect(reason).toBe('converged');
  // Far from the ends, neighbours are equal and 2x² = 1.
  expect(x[50]).toBeCloseTo(-Math.SQRT1_2, 8);
});
