import { describe, expect, it } from 'vitest';
import { createIntegrator } from '../src/single/integrator.js';
import { solveOde } from '../src/solve.js';
import { INTEGRATORS } from '../src/tableaux/index.js';

const EXPLICIT = ['dopri5', 'tsit5', 'bs3'];
const ADAPTIVE = [...EXPLICIT, 'rosenbrock'];

function oscillator(options) {
  const ode = {
    size: 2,
    frequency: 1,
    derivatives(_, state, rates) {
      rates[0] = state[1];
      rates[1] = -(ode.frequency ** 2) * state[0];
    },
  };
  return { ode, integrator: createIntegrator(ode, { tolerance: 1e-8, ...options }) };
}

function sensor(rate, method, tolerance = 1e-8) {
  const derivatives = (t, state, rates) => void (rates[0] = rate * (Math.sin(t) - state[0]));
  return createIntegrator({ size: 1, derivatives }, { method, tolerance });
}

describe.each(ADAPTIVE)('a replay with %s', (method) => {
  function replayAt(frequency) {
    const { ode, integrator } = oscillator({ method });
    const cross = () => {
      const ends = [];
      integrator.integrate(0, 5, [1, 0], { replay: true, onStep: (_, end) => void ends.push(end) });
      return ends;
    };
    const first = cross();
    ode.frequency = frequency;
    return { first, second: cross(), third: cross(), state: integrator.state };
  }

  it('takes the same steps after a small change', () => {
    const { first, second, state } = replayAt(1.1);
    expect(second).toEqual(first);
    expect(state[0]).toBeCloseTo(Math.cos(5.5), 5);
  });

  it('takes new steps where the old ones are too long, and then keeps those', () => {
    const { first, second, third, state } = replayAt(6);
    expect(second.length).toBeGreaterThan(3 * first.length);
    expect(third).toEqual(second);
    expect(state[0]).toBeCloseTo(Math.cos(30), 5);
  });
});

describe.each(INTEGRATORS)('%s', (method) => {
  it('samples earlier steps, in any order, as it did while it took them', () => {
    const { integrator } = oscillator({ method, step: 0.1 });
    const sample = (time) => {
      const state = new Float64Array(2);
      integrator.sample(time, state);
      return state;
    };
    const seen = [];
    integrator.integrate(2, 3, [1, 0], {
      onStep(start, end) {
        seen.push([(start + end) / 2, sample((start + end) / 2)]);
        expect(sample(2)).toEqual(Float64Array.of(1, 0));
        expect(sample(seen[0][0])).toEqual(seen[0][1]);
      },
    });
    for (const [time, state] of [...seen, ...seen.slice(-9).reverse()]) {
      expect(sample(time)).toEqual(state);
      expect(state[0]).toBeCloseTo(Math.cos(time - 2), 5);
    }
    expect(() => sample(3.1)).toThrow(RangeError);
  });

  it('stops when asked to, and goes on from there', () => {
    const { integrator } = oscillator({ method, step: 0.02 });
    const onStep = () => integrator.state[0] < 0;
    expect(integrator.integrate(0, 5, [1, 0], { onStep })).toBe('stopped');
    expect(integrator.time - Math.PI / 2).toBeGreaterThan(0);
    expect(integrator.time - Math.PI / 2).toBeLessThan(0.021);
    expect(integrator.integrate(integrator.time, 5, integrator.state)).toBe('done');
    expect(integrator.state[0]).toBeCloseTo(Math.cos(5), 6);
  });

  it('blames the state that first stops being finite', () => {
    const derivatives = (t, state, rates) => rates.set([state[1], Math.sqrt(1 - t)]);
    const solution = solveOde({ derivatives, initial: [0, 0], stop: 2, method, step: 0.125 });
    expect(solution.status).toBe('non-finite');
    expect(solution.message).toMatch(/^state 1 .* at t = 1$/);
    expect(solution.final[1]).toBeCloseTo(2 / 3, 2);
  });

  it('takes an empty interval and an empty state', () => {
    const derivatives = () => {};
    expect(solveOde({ derivatives, initial: [3], stop: 0, method }).states).toEqual([
      Float64Array.of(3),
    ]);
    expect(solveOde({ derivatives, initial: [], stop: 1, method }).status).toBe('done');
  });
});

describe.each(ADAPTIVE)('%s gives up', (method) => {
  it('at a pole', () => {
    const derivatives = (_, [, y], rates) => rates.set([1, y * y]);
    const { status, message, times } = solveOde({ derivatives, initial: [0, 1], stop: 2, method });
    expect(status).toBe('step-too-small');
    expect(message).toMatch(/state 1/);
    expect(times.at(-1)).toBeCloseTo(1, 4);
  });

  it('on the chatter of dry friction, but not once that is smooth', () => {
    const solveWith = (friction) => {
      const derivatives = (t, [, v], rates) => rates.set([v, 0.3 * Math.sin(t) - friction(v)]);
      return solveOde({
        derivatives,
        initial: [0, 1],
        stop: 5,
        tolerance: 1e-9,
        times: [],
        method,
      });
    };
    expect(solveWith(Math.sign)).toMatchObject({
      status: 'chattering',
      message: expect.stringMatching(/^state 1 chatters/),
    });
    expect(solveWith((v) => Math.tanh(v / 0.001)).status).toBe('done');
  });

  it('where a state is stuck at the edge of its domain', () => {
    const derivatives = (_, [y], rates) => void (rates[0] = y > 100 ? NaN : 1);
    const { status, counts } = solveOde({
      derivatives,
      initial: [99.9],
      stop: 1,
      method,
      times: [],
    });
    expect(status).toBe('non-finite');
    expect(counts.steps).toBeLessThan(50_000);
  });
});

describe.each(EXPLICIT)('stiffness under %s', (method) => {
  it('stops the integration, with the name of the cure', () => {
    const derivatives = (t, y, rates) => {
      rates[0] = y[1];
      rates[1] = 1e14 * (Math.cos(t) - y[0]) - 2e7 * y[1];
    };
    const problem = { derivatives, initial: [1, 0], stop: 1, times: [] };
    const { status, message, counts } = solveOde({ ...problem, method });
    expect(status).toBe('stiff');
    expect(message).toMatch(/rosenbrock/);
    expect(counts.steps).toBeLessThan(101_000);
    expect(solveOde({ ...problem, method: 'rosenbrock' }).final[0]).toBeCloseTo(Math.cos(1), 5);
  });

  it.each([1e-8, 1e-10])('is only noted for a fast sensor, at tolerance %d', (tolerance) => {
    const integrator = sensor(1e5, method, tolerance);
    for (let step = 0; step < 100; step++) {
      expect(integrator.integrate(step / 100, (step + 1) / 100, integrator.state)).toBe('done');
      if (step === 10) expect(integrator.seemsStiff).toBe(false);
    }
    expect(integrator.state[0]).toBeCloseTo(Math.sin(1) - Math.cos(1) / 1e5, 7);
    expect(integrator.seemsStiff).toBe(true);
  });

  it('is not seen in a long, fast oscillation', () => {
    const { ode, integrator } = oscillator({ method, tolerance: 1e-6 });
    ode.frequency = 1000;
    expect(integrator.integrate(0, method === 'bs3' ? 5 : 40, [1, 0])).toBe('done');
    expect(integrator.counts.steps).toBeGreaterThan(101_000);
    expect(integrator.seemsStiff).toBe(false);
  });
});

it.each([
  [{ method: 'euler' }, /Unknown integrator "euler"/],
  [{ tolerance: 0 }, /tolerance/],
  [{ tolerance: 1e-20 }, /Rounding/],
  [{ tolerance: { absolute: 1e-6 } }, /tolerance/],
  [{ step: -1 }, /step/],
  [{ stop: NaN, times: [] }, /forwards/],
  [{ stop: -1 }, /forwards/],
  [{ times: [0.5, 0.2] }, /rise/],
])('refuses %j', (options, message) => {
  expect(() => solveOde({ derivatives() {}, initial: [0], stop: 1, ...options })).toThrow(message);
});
