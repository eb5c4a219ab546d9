import { describe, expect, it } from 'vitest';
import { createIntegrator } from '../src/single/integrator.js';
import { ExplicitStepper } from '../src/single/explicit.js';
import { LuFactors } from '../src/single/lu.js';
import { RosenbrockStepper } from '../src/single/rosenbrock.js';
import { solveOde } from '../src/solve.js';
import { INTEGRATORS, TABLEAUX } from '../src/tableaux/index.js';

const ADAPTIVE = INTEGRATORS.filter((method) => method !== 'rk4');

// Nonlinear, coupled and dependent on time, so that every order condition counts.
const exact = (t) => [Math.exp(Math.sin(t * t)), Math.exp(Math.cos(t * t))];
const fehlberg = {
  size: 2,
  derivatives(t, [x, y], rates) {
    rates.set([2 * t * x * Math.log(y), -2 * t * y * Math.log(x)]);
  },
  jacobian(t, [x, y], matrix, timeRates) {
    matrix.set([2 * t * Math.log(y), (2 * t * x) / y, (-2 * t * y) / x, -2 * t * Math.log(x)]);
    timeRates.set([2 * x * Math.log(y), -2 * y * Math.log(x)]);
  },
};
const errorAt = (time, state) => Math.hypot(...exact(time).map((value, i) => value - state[i]));

function oneStep(method, length) {
  const tableau = TABLEAUX[method];
  const Stepper = tableau.kind === 'explicit' ? ExplicitStepper : RosenbrockStepper;
  const stepper = new Stepper(fehlberg, tableau, { evaluations: 0, jacobians: 0 });
  stepper.reset(exact(1.5));
  stepper.attempt(1.5, length, 1.5 + length);
  return stepper;
}

/** The order of a method whose error in one step is this function of the step. */
const orderOf = (errorFor) => Math.log2(errorFor(0.016) / errorFor(0.008)) - 1;

describe.each([
  ['dopri5', 5, 4, 4],
  ['tsit5', 5, 4, 4],
  ['bs3', 3, 3, 2],
  ['rk4', 4, 3, undefined],
  ['rosenbrock', 4, 3, 3],
])('%s', (method, order, denseOrder, errorOrder) => {
  it(`has order ${order}`, () => {
    const errorFor = (h) => errorAt(1.5 + h, oneStep(method, h).to);
    expect(orderOf(errorFor)).toBeCloseTo(order, 0);
    expect(TABLEAUX[method].order).toBe(order);
  });

  it(`has dense output of order ${denseOrder}, which meets the step's end`, () => {
    const state = new Float64Array(2);
    const errorFor = (h) => {
      oneStep(method, h).interpolate(0.3, state);
      return errorAt(1.5 + 0.3 * h, state);
    };
    expect(orderOf(errorFor)).toBeCloseTo(denseOrder, 0);
    const stepper = oneStep(method, 0.1);
    stepper.interpolate(1, state);
    state.forEach((value, index) => expect(value).toBeCloseTo(stepper.to[index], 12));
  });

  if (!errorOrder) return;
  it(`has an error estimate of order ${errorOrder}`, () => {
    expect(orderOf((h) => Math.hypot(...oneStep(method, h).error))).toBeCloseTo(errorOrder, 0);
  });
});

describe.each(ADAPTIVE)('error control of %s', (method) => {
  it.each([1e-5, 1e-8, 1e-11])('follows a tolerance of %d, between steps too', (tolerance) => {
    const times = Array.from({ length: 31 }, (_, index) => index / 10);
    const solution = solveOde({
      ...fehlberg,
      initial: exact(0),
      stop: 3,
      method,
      tolerance,
      times,
    });
    expect(solution.times).toEqual(times);
    const errors = solution.states.map((state, index) => errorAt(times[index], state));
    expect(Math.max(...errors)).toBeLessThan(200 * tolerance);
  });

  it.each([0, 1e6])('crosses a jump in the right-hand side, from t = %d', (start) => {
    for (const jump of [0, 0.123, 0.5, 0.77, 0.999, 1]) {
      const derivatives = (t, _, rates) => void (rates[0] = t - start > jump ? 1000 : 0);
      const problem = { derivatives, initial: [0], start, stop: start + 1, tolerance: 1e-14 };
      const { status, final } = solveOde({ ...problem, method });
      expect(status).toBe('done');
      expect(final[0]).toBeCloseTo(1000 * (1 - jump), start ? 6 : 9);
    }
  });

  it('backs off from trial stages that are NaN', () => {
    let undefinedStages = 0;
    const derivatives = (t, [y], rates) => {
      rates[0] = t < 5 ? 0 : -50 * Math.sqrt(y) ** 2;
      if (Number.isNaN(rates[0])) undefinedStages++;
    };
    const { status, final } = solveOde({
      derivatives,
      initial: [1],
      stop: 5.1,
      method,
      tolerance: 1e-9,
    });
    expect(status).toBe('done');
    expect(undefinedStages).toBeGreaterThan(0);
    expect(final[0]).toBeCloseTo(Math.exp(-5), 7);
  });

  it('keeps to the largest step', () => {
    const derivatives = (_, __, rates) => void (rates[0] = 1);
    const { times } = solveOde({ derivatives, initial: [0], stop: 1, method, step: 0.03 });
    const steps = times.slice(1).map((time, index) => time - times[index]);
    expect(Math.max(...steps)).toBeCloseTo(0.03, 9);
  });
});

describe('rk4', () => {
  it.each([
    [undefined, 1],
    [0.1, 3],
    [0.08, 4],
    [5, 1],
  ])('with step %s crosses 0.3 in %d equal steps', (step, count) => {
    const derivatives = (_, [y], rates) => void (rates[0] = y);
    const { final, counts } = solveOde({
      derivatives,
      initial: [1],
      stop: 0.1 + 0.2,
      method: 'rk4',
      step,
    });
    const h = 0.3 / count;
    expect(counts).toMatchObject({ steps: count, evaluations: 4 * count });
    expect(final[0]).toBeCloseTo((1 + h + h ** 2 / 2 + h ** 3 / 6 + h ** 4 / 24) ** count, 13);
  });
});

describe('rosenbrock', () => {
  const derivatives = (_, [a, b, c], rates) => {
    rates[0] = -0.04 * a + 1e4 * b * c;
    rates[2] = 3e7 * b * b;
    rates[1] = -rates[0] - rates[2];
  };
  const jacobian = (_, [, b, c], matrix) =>
    matrix.set([-0.04, 1e4 * c, 1e4 * b, 0.04, -1e4 * c - 6e7 * b, -1e4 * b, 0, 6e7 * b, 0]);

  it.each([
    ['its Jacobian', jacobian],
    ['differences', undefined],
  ])("solves Robertson's problem to 1e5 on %s", (_, jacobian) => {
    const problem = { derivatives, jacobian, initial: [1, 0, 0], stop: 1e5, tolerance: 1e-6 };
    const { status, final, counts } = solveOde({ ...problem, method: 'rosenbrock' });
    expect(status).toBe('done');
    expect(counts.steps + counts.rejected).toBeLessThan(200);
    // From SciPy's Radau at a relative 1e-12.
    expect(final[0]).toBeCloseTo(1.786592114e-2, 5);
    expect(final[1] / 7.274751468e-8).toBeCloseTo(1, 3);
  });

  it.each([1, 1e3, 1e6, 1e9])('has accurate dense output at a stiffness of %d', (rate) => {
    const times = Array.from({ length: 1001 }, (_, index) => index / 100);
    const { states } = solveOde({
      derivatives: (t, [y], rates) => void (rates[0] = rate * (Math.sin(t) - y) + Math.cos(t)),
      initial: [0],
      stop: 10,
      times,
      method: 'rosenbrock',
      tolerance: 1e-6,
    });
    const errors = times.map((time, index) => Math.abs(states[index][0] - Math.sin(time)));
    expect(Math.max(...errors)).toBeLessThan(1e-5);
  });

  it('is L-stable', () => {
    const ode = { size: 1, derivatives: (_, [y], rates) => void (rates[0] = -1e9 * y) };
    const stepper = new RosenbrockStepper(ode, TABLEAUX.rosenbrock, {});
    stepper.reset([1]);
    stepper.attempt(0, 1, 1);
    expect(Math.abs(stepper.to[0])).toBeLessThan(1e-7);
  });

  it('leaves a state at which the Jacobian is infinite', () => {
    const tank = {
      size: 1,
      derivatives: (_, [level], rates) => void (rates[0] = 1 - Math.sqrt(level)),
      jacobian: (_, [level], matrix) => void (matrix[0] = -0.5 / Math.sqrt(level)),
    };
    const integrator = createIntegrator(tank, { method: 'rosenbrock', tolerance: 1e-10 });
    // The level s² is reached at t = −2 s − 2 log(1 − s).
    expect(integrator.integrate(0, 2 * Math.LN2 - 1, [0])).toBe('done');
    expect(integrator.state[0]).toBeCloseTo(0.25, 8);
  });

  it('solves linear systems that need pivoting', () => {
    const factors = new LuFactors(3);
    factors.matrix.set([0, 2, 1, 1, 1, 0, 4, 0, 3]);
    factors.factorise();
    const values = Float64Array.of(7, 3, 13);
    factors.solve(values);
    values.forEach((value, index) => expect(value).toBeCloseTo(index + 1, 13));
  });
});
