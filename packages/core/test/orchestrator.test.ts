import { describe, expect, it } from 'vitest';
import { inputSlope, inputValue, StepRefused } from '../src/index.js';
import { integrator, link, newton, simulate, source } from './support.js';

// With u = −y and y = x + 3u, the loop has gain 3, and x = exp(−t / 4).
const LOOP = [link('a', 'a', { gain: -1 })];
const decay = (time) => Math.exp(-time / 4);

// x = cos t, and the other state is −sin t.
const OSCILLATOR = [link('a', 'b'), link('b', 'a', { gain: -1 })];

function oscillatorError(options, changes = {}) {
  const systems = { a: integrator(1, 0, changes), b: integrator(0) };
  const { rows, failure } = simulate(systems, { connections: OSCILLATOR, ...options });
  expect(failure).toBeUndefined();
  return Math.max(...rows.map(([time, x]) => Math.abs(x - Math.cos(time))));
}

function orderOf(options, changes) {
  const [coarse, fine] = [0.1, 0.05].map((step) =>
    oscillatorError(
      { time: { start: 0, stop: 5, step }, errorControl: false, ...options },
      changes,
    ),
  );
  return Math.log2(coarse / fine);
}

describe.each(['predictive', 'ifosmondi'])('the scheme %s', (scheme) => {
  it('starts from consistent inputs and solves a loop that does not contract', () => {
    const { rows } = simulate({ a: integrator(1, 3) }, { connections: LOOP, scheme });
    expect(rows[0][2]).toBeCloseTo(0.25, 11);
    for (const [time, x] of rows) expect(x).toBeCloseTo(decay(time), 7);
  });

  it('has order 4, at the ends of steps and on an output grid', () => {
    expect(orderOf({ scheme })).toBeCloseTo(4, 0);
    expect(orderOf({ scheme, outputStep: 0.013 })).toBeCloseTo(4, 0);
  });

  it('gives inputs that are C¹ across steps, on every replay', () => {
    const a = integrator(1, 3);
    simulate({ a }, { connections: LOOP, scheme });
    const later = a.calls.filter(({ start }) => start > 0);
    expect(later.length).toBeGreaterThan(18);
    for (const step of later) {
      const before = a.acceptedCalls.find(({ end }) => end === step.start);
      expect(inputValue(step, 0, step.start)).toBeCloseTo(inputValue(before, 0, step.start), 13);
      expect(inputSlope(step, 0, step.start)).toBeCloseTo(inputSlope(before, 0, step.start), 13);
    }
  });
});

describe('the published scheme', () => {
  const a = integrator(1, 3);
  const { counts } = simulate({ a }, { connections: LOOP, scheme: 'ifosmondi' });
  const callsFrom = (time) => a.calls.filter(({ start }) => start === time);

  it('opens the first step with a constant, and replays it with parabolas', () => {
    const [first, ...replays] = callsFrom(0);
    expect([...first.inputs]).toEqual([expect.closeTo(-0.25, 11), 0, 0, 0]);
    for (const { inputs } of replays) expect(inputs[3]).toBe(0);
  });

  it('opens a later step with a parabola that comes back to the accepted value', () => {
    const [first] = callsFrom(0.3);
    expect(first.inputs[3]).toBe(0);
    expect(inputValue(first, 0, first.end)).toBeCloseTo(first.inputs[0], 14);
  });

  it('closes with a call at the solution, and counts every call', () => {
    const [last, closing] = callsFrom(0.3).slice(-2);
    expect(closing.inputs).toEqual(last.inputs);
    expect(counts.integrations).toBe(a.calls.length);
  });
});

it('takes one integration a step where the last cubics go on being right', () => {
  const systems = { a: integrator(0), b: integrator(0), one: source(() => 1) };
  const connections = [link('a', 'b'), link('b', 'one')];
  const tolerance = { absolute: 1e-6, relative: 1e-6 };
  simulate(systems, { connections, tolerance });
  expect(systems.a.calls.filter(({ start }) => start > 0)).toHaveLength(9);
});

describe('a series of equal steps on smooth signals', () => {
  // With y = x + gain × u in both, the states turn at the rate 1 / (1 + gain²), and decay at gain times that.
  function damped(gain, solver, more) {
    const systems = { a: integrator(1, gain), b: integrator(0, gain) };
    const tolerance = { absolute: 1e-6, relative: 1e-6, followsSize: true };
    const time = { start: 0, stop: 5, step: 0.01 };
    const result = simulate(systems, { connections: OSCILLATOR, time, tolerance, solver, ...more });
    const rate = 5 / (1 + gain ** 2);
    expect(result.rows.at(-1)[1]).toBeCloseTo(Math.exp(-gain * rate) * Math.cos(rate), 6);
    return result;
  }

  function counting(keepsSolvedGuess) {
    const solver = { name: 'counting', calls: 0 };
    solver.open = (size) => ({
      keepsSolvedGuess,
      solve(problem, x) {
        solver.calls++;
        return newton.open(size).solve(problem, x);
      },
    });
    return solver;
  }

  it.each([0, 0.5, 3])('takes about one integration a step, at a loop gain of %d²', (gain) => {
    const { counts } = damped(gain, newton);
    expect(counts.integrations).toBeLessThan(1.1 * counts.steps);
  });

  it('spares only a solver that says it may be, and gives the same rows', () => {
    const [always, spared] = [counting(undefined), counting(true)];
    const { rows, counts } = damped(0.5, always);
    expect(damped(0.5, spared).rows).toEqual(rows);
    expect(always.calls).toBeGreaterThanOrEqual(counts.steps);
    expect(spared.calls).toBeLessThan(0.05 * counts.steps);
  });

  it('tells the monitor of every solve, also of those that were spared', () => {
    const stops = [];
    const monitor = (event) => event.kind === 'stop' && event.end > 0 && stops.push(event);
    const { counts } = damped(0.5, counting(true), { monitor });
    expect(stops).toHaveLength(counts.steps + counts.rejected);
  });
});

it('has order 1 in the explicit scheme, with one integration a step', () => {
  expect(orderOf({ scheme: 'jacobi' })).toBeCloseTo(1, 0);
  const { counts } = simulate({ a: integrator(1) }, { connections: LOOP, scheme: 'jacobi' });
  expect(counts).toEqual({ steps: 10, rejected: 0, iterations: 0, integrations: 10 });
});

describe('step control', () => {
  function refusing(isRefused) {
    const a = integrator(1);
    const { step } = a;
    a.step = (...call) => {
      if (isRefused(call[0])) throw new StepRefused('too hot');
      step.apply(a, call);
    };
    return simulate({ a }, { connections: LOOP, errorControl: false });
  }

  it('halves a step that fails, and grows by 30% up to the largest', () => {
    const { times, counts } = refusing(({ start, end }) => start === 0 && end > 0.03);
    const sizes = times.slice(1, 9).map((time, i) => time - times[i]);
    const expected = [0, 1, 2, 3, 4, 5].map((k) => 0.025 * 1.3 ** k);
    expect(sizes).toEqual([...expected, 0.1, 0.1].map((size) => expect.closeTo(size, 12)));
    expect(counts.rejected).toBe(2);
    expect(times.at(-1)).toBe(1);
  });

  it('stops a run that only creeps', () => {
    const { failure, counts } = refusing(({ start, end }) => end - start > 1e-8);
    expect(failure.message).toMatch(/only creeps.*too hot/);
    expect(counts.rejected).toBe(9999);
  });

  it('stops at the floor, with the time and the system, and keeps the rows', () => {
    const { failure, times } = refusing(({ end }) => end > 0.55);
    expect(failure).toMatchObject({ reason: 'integrator-failed', system: 'a' });
    expect(failure.time).toBeCloseTo(0.55, 8);
    expect(failure.message).toContain('too hot');
    expect(times.at(-1)).toBe(failure.time);
  });

  it('does not take a solver at its word', () => {
    const liar = {
      name: 'liar',
      open: () => ({ solve: () => ({ reason: 'converged', iterations: 0 }) }),
    };
    const { failure } = simulate({ a: integrator(1) }, { connections: LOOP, solver: liar });
    expect(failure).toMatchObject({ reason: 'no-convergence', time: 0, connection: 'a.u: a.y' });
  });

  it('takes steps of 1/60 without drift', () => {
    const time = { start: 0, stop: 100, step: 1 / 60 };
    const { times } = simulate({ one: source(() => 1) }, { connections: [], time });
    expect(times).toEqual(Array.from({ length: 6001 }, (_, k) => k / 60));
  });

  it('follows an accuracy from a step that is far too long', () => {
    const time = { start: 0, stop: 5, step: 5 };
    for (const accuracy of [1e-4, 1e-6, 1e-8]) {
      const error = oscillatorError({ time, accuracy });
      expect(error).toBeLessThan(10 * accuracy);
      expect(error).toBeGreaterThan(accuracy / 100);
    }
  });
});

describe('jumps', () => {
  const stepUp = (time, side) => (time > 0.33 || (time === 0.33 && side === 'after') ? 2 : 0);
  const connections = [link('a', 'source')];

  it('that are announced are landed on, and leave no trace', () => {
    const nextJump = (time) => (time < 0.33 ? 0.33 : Infinity);
    const { rows } = simulate(
      { a: integrator(0), source: source(stepUp, { nextJump }) },
      { connections },
    );
    expect(rows).toContainEqual([0.33, 0, 0, 2]);
    expect(rows.at(-1)[1]).toBeCloseTo(1.34, 12);
  });

  it('that are not are found by the accuracy, and reported', () => {
    const systems = { a: integrator(0), source: source(stepUp) };
    const { rows, warnings } = simulate(systems, { connections, accuracy: 1e-6 });
    expect(rows.at(-1)[1]).toBeCloseTo(1.34, 7);
    expect(warnings).toEqual([expect.stringMatching(/accuracy was missed.* t = 0\.3[23]/)]);
  });

  it('of a discrete signal are held, never interpolated', () => {
    const a = integrator(0);
    const { rows } = simulate({ a, source: source(stepUp, { discrete: ['y'] }) }, { connections });
    const cubics = new Set(a.calls.map(({ inputs }) => inputs.join()));
    expect([...cubics]).toEqual(['0,0,0,0', '2,0,0,0']);
    expect(rows.at(-1)[1]).toBeCloseTo(1.34, 6);
  });
});

describe('what a system lacks', () => {
  it('slopes: differences keep order 2 at least', () => {
    expect(orderOf({}, { givesSlopes: false })).toBeGreaterThan(1.9);
  });

  it('rollback: it is stepped once a macro-step', () => {
    const a = integrator(1, 0, { rollback: undefined });
    const { counts } = simulate({ a, b: integrator(0) }, { connections: OSCILLATOR });
    expect(a.calls).toHaveLength(counts.steps);
    expect(orderOf({}, { rollback: undefined })).toBeGreaterThan(1.8);
  });

  it('dense output: steps land on the output grid', () => {
    const a = integrator(1, 3, { sample: undefined });
    const { rows, times } = simulate({ a }, { connections: LOOP, outputStep: 0.25 });
    expect(times).toEqual([0, 0.25, 0.5, 0.75, 1]);
    expect(a.acceptedCalls.map(({ end }) => end)).toEqual(expect.arrayContaining(times.slice(1)));
    for (const [time, x] of rows) expect(x).toBeCloseTo(decay(time), 7);
  });
});

it('ends with the name of a system that throws', () => {
  const broken = source((time) => {
    if (time > 0.25) throw new Error('out of fuel');
    return 1;
  });
  const { failure, times } = simulate({ broken }, { connections: [] });
  expect(failure).toMatchObject({ reason: 'system-error', system: 'broken', time: 0.2 });
  expect(failure.message).toContain('out of fuel');
  expect(times).toEqual([0, 0.1, 0.2]);
});
