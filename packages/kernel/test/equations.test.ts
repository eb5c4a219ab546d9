import { evaluate, parseExpression as parse } from '@couplet/compiler';
import { StepRefused, SystemFault } from '@couplet/core';
import { INTEGRATORS } from '@couplet/integrators';
import { describe, expect, it } from 'vitest';
import { resolveIntegrator, SystemLibrary } from '../src/internal.js';
import { switchesOf } from '../src/switches/time-switches.js';

/** `states` maps a name to its start value and its derivative. */
function specOf({ inputs = [], states = {}, outputs = {}, integrator = {} }) {
  return {
    kind: 'equations',
    name: 'plant',
    inputs,
    states: Object.entries(states).map(([name, [start, derivative]]) => ({
      name,
      start: parse(start),
      derivative: parse(derivative),
    })),
    outputs: Object.entries(outputs).map(([name, text]) => ({ name, expression: parse(text) })),
    integrator,
  };
}

const SETTINGS = {
  time: { start: 0, stop: 10, step: 0.1 },
  parameters: new Map(Object.entries({ k: 2, on: 0.7, zero: 0 })),
  tolerance: { absolute: 1e-8, relative: 1e-8 },
};

/** The system, behind calls that return their results. */
function open(description, settings = {}) {
  const warnings = [];
  const spec = specOf(description);
  const all = { ...SETTINGS, ...settings };
  const library = new SystemLibrary([spec], all, false);
  const system = library.create(spec, all.parameters, (message) => warnings.push(message));
  const [outputs, slopes] = [0, 1].map(() => new Float64Array(system.outputs.length));
  const states = new Float64Array(system.states.length);
  const seen = () => ({ outputs: [...outputs], slopes: [...slopes], states: [...states] });
  return {
    system,
    warnings,
    step(start, end, cubics = []) {
      system.step({ start, end, inputs: Float64Array.from(cubics) }, outputs, slopes);
      system.readStates(states);
      return seen();
    },
    evaluate(time, inputs = []) {
      system.evaluate(time, Float64Array.from(inputs), outputs);
      return [...outputs];
    },
    sample(time) {
      system.sample(time, states, outputs);
      return seen();
    },
  };
}

const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));
const thrown = (type, reason, message) =>
  expect.objectContaining({ name: type.name, reason, message: expect.stringMatching(message) });

describe.each(INTEGRATORS)('an equation system under %s', (method) => {
  // With u = 1 + s + s² + s³ in the elapsed time s, x = p(s) + (k − p(0)) e^(−s), p = s³ − 2s² + 5s − 4.
  const lag = {
    inputs: ['unused', 'u'],
    states: { x: ['k', 'u - x'] },
    outputs: { y: 'k * x * u', x: 'x' },
    integrator: { method, step: method === 'rk4' ? 0.002 : undefined },
  };
  const cubics = [9, 9, 9, 9, 1, 1, 1, 1];
  const x = (s) => s ** 3 - 2 * s * s + 5 * s - 4 + 6 * Math.exp(-s);

  it.each([0, 1e6])('gives outputs, exact slopes and dense output from t = %d', (start) => {
    const plant = open(lag);
    expect(plant.system.feedthrough).toEqual([[1], []]);
    expect(plant.evaluate(start, [0, 1])).toEqual([4, 2]);
    const rate = 4 - x(1);
    expect(plant.step(start, start + 1, cubics)).toEqual({
      states: closeTo([x(1)], 8),
      outputs: closeTo([8 * x(1), x(1)], 7),
      slopes: closeTo([2 * (4 * rate + 6 * x(1)), rate], 7),
    });
    expect(plant.sample(start + 0.5).outputs).toEqual(closeTo([3.75 * x(0.5), x(0.5)], 7));
  });

  it('rolls back to the same numbers, and goes on from what is accepted', () => {
    const plant = open(lag);
    const first = plant.step(0, 1, cubics);
    plant.system.rollback();
    expect(plant.evaluate(0, [0, 1])).toEqual([4, 2]);
    expect(plant.step(0, 1, cubics)).toEqual(first);
    plant.system.accept();
    expect(plant.step(1, 2, Array(8).fill(0)).states).toEqual(closeTo([x(1) / Math.E], 8));
  });

  it('is linear in its inputs to rounding, however loose its tolerance', () => {
    const plant = open(lag, { tolerance: { absolute: 1e-3, relative: 1e-3 } });
    const [a, b, c] = [1, 1.01, 1.02].map((cube) => {
      plant.system.rollback();
      return plant.step(0, 3, cubics.with(7, cube)).states[0];
    });
    expect(b - a).toBeGreaterThan(0.1);
    expect(a - 2 * b + c).toBeCloseTo(0, 11);
  });

  it('names the state or output that is not finite', () => {
    const states = { a: ['0', 'b'], b: ['1', 'log(0.5 - t)'] };
    const broken = open({ states, integrator: { method } });
    expect(() => broken.step(0, 1)).toThrow(thrown(StepRefused, 'non-finite', /state b /));
    const root = open({ outputs: { fine: 't', root: 'sqrt(1 - t)' }, integrator: { method } });
    expect(root.step(0, 1).slopes).toEqual([1, -Infinity]);
    expect(() => root.step(0, 2)).toThrow(thrown(StepRefused, 'non-finite', /output root is NaN/));
  });
});

describe('stiff equations', () => {
  const sensor = (rate, method) =>
    open({ inputs: ['u'], states: { x: ['0', `${rate} * (u - x)`] }, integrator: { method } });

  it('are a fault under dopri5, and easy for rosenbrock', () => {
    const cubic = [0, 1, 1, 1];
    const fault = thrown(SystemFault, 'stiff', /rosenbrock/);
    expect(() => sensor(1e9).step(0, 0.01, cubic)).toThrow(fault);
    expect(sensor(1e9, 'rosenbrock').step(0, 1, cubic).states).toEqual(closeTo([3 - 6e-9], 9));
  });

  it('get one warning when they are merely fast', () => {
    const plant = sensor(1e5);
    for (let step = 0; step < 200; step++) {
      const { states } = plant.step(step / 100, (step + 1) / 100, [step / 100, 1, 0, 0]);
      expect(states).toEqual(closeTo([(step + 1) / 100 - 1e-5], 8));
      plant.system.accept();
    }
    expect(plant.warnings).toEqual([expect.stringMatching(/plant is stiff.*rosenbrock/)]);
  });
});

it('warns of a switch that chatters, and stops where that is hopeless', () => {
  const friction = (tolerance) =>
    open({ states: { v: ['0.001', '-sign(v)'] }, integrator: { tolerance } });
  const slow = friction(1e-8);
  expect(slow.step(0, 0.03).states).toEqual(closeTo([0], 6));
  expect(slow.warnings).toEqual([expect.stringMatching(/plant, a switch keeps flipping/)]);
  const fault = thrown(SystemFault, 'integrator-failed', /state v chatters/);
  expect(() => friction(1e-12).step(0, 0.03)).toThrow(fault);
});

describe('switches in time', () => {
  it.each([
    ['t < on ? 1 : 2', [0.7]],
    ['on * 2 >= (t - 1) / k && t > 1', [1, 3.8]],
    ['sign(3 - t) + abs(k * t - 1)', [0.5, 3]],
    ['min(max((t - 1) / k, 0), 1)', [1, 3]],
    ['abs(t - 2) < 0.5', [1.5, 2, 2.5]],
    ['x * (-t > -sqrt(k + 2)) + (t < 2 + zero)', [2, 2]],
    ['(t > on) + (t > on) * x', [0.7]],
    ['(t > x) + (t * t > 2) + (sin(x) > 0) + (k > 1) + (1 / t > 1)', []],
    ['x', []],
  ])('of %s are at %j', (y, expected) => {
    const spec = specOf({ states: { x: ['0', '1'] }, outputs: { y } });
    const times = switchesOf(spec).map(({ time }) => evaluate(time, SETTINGS.parameters));
    expect(times.sort()).toEqual(closeTo(expected, 14));
  });

  const conditions = ['<', '<=', '>', '>='].flatMap((mark) =>
    [
      ['t', 'on'],
      ['t', '0'],
      ['t', '1e6 + on'],
      ['293.15 + 0.3 * t', '293.27'],
      ['(t - 0.1) / 3', '0.07'],
    ].map(([left, right]) => [`${left} ${mark} ${right}`, mark[0] === '<' ? [1, 0] : [0, 1]]),
  );

  it.each(conditions)('give both limits of %s', (condition, [before, after]) => {
    const plant = open({
      states: { x: ['0', condition] },
      outputs: { y: condition, ramp: `(${condition}) * t` },
      integrator: { method: 'rk4' },
    });
    const jump = plant.system.nextJump(-1);
    expect(plant.system.nextJump(jump)).toBe(Infinity);
    const left = plant.step(jump - 1, jump);
    expect([left.outputs[0], left.slopes[1]]).toEqual([before, before]);
    expect(left.states).toEqual(closeTo([before], 9));
    plant.system.accept();
    expect(plant.evaluate(jump)[0]).toBe(after);
    expect(plant.step(jump, jump + 1).states).toEqual(closeTo([1], 9));
    expect(plant.sample(jump).outputs[0]).toBe(after);
  });

  it('count as one where only rounding parts them, and not at all where they never happen', () => {
    const plant = open({ outputs: { y: '(t > 0.3) + (t > 0.1 + 0.2) + (zero * t > 1)' } });
    expect(plant.system.nextJump(0)).toBe(0.3);
    expect(plant.system.nextJump(0.3)).toBe(Infinity);
    expect(plant.evaluate(0.3)).toEqual([2]);
  });
});

describe('resolveIntegrator', () => {
  const tolerance = (absolute, relative) => ({ tolerance: { absolute, relative } });

  it.each([
    [{}, tolerance(1e-3, 1e-6), [1e-5, 1e-8]],
    [{}, { ...tolerance(1e-3, 1e-8), accuracy: 1e-7 }, [1e-9, 1e-10]],
    [{}, tolerance(1e-14, 1e-14), [1e-14, 1e-14]],
    [{}, tolerance(1e-18, 1e-6), [1e-20, 1e-8]],
    [{}, tolerance(0, 1e-6), [1e-14, 1e-8]],
    [{}, tolerance(1e-6, 0), [1e-8, 1e-14]],
    [{ tolerance: 1e-4 }, { accuracy: 1e-9 }, [1e-4, 1e-4]],
  ])('turns %j under %j into %j', (spec, settings, expected) => {
    const { absolute, relative } = resolveIntegrator(spec, { ...SETTINGS, ...settings }).tolerance;
    expect([absolute / expected[0], relative / expected[1]]).toEqual(closeTo([1, 1], 12));
  });

  it("prefers the run's method to the system's, and that to dopri5", () => {
    const forced = { ...SETTINGS, integrator: 'bs3' };
    expect(resolveIntegrator({ method: 'rk4' }, forced).method).toBe('bs3');
    expect(resolveIntegrator({ method: 'rk4' }, SETTINGS).method).toBe('rk4');
    expect(resolveIntegrator({}, SETTINGS).method).toBe('dopri5');
  });

  it('is not silent about a tolerance that it cannot keep', () => {
    expect(open({ integrator: { tolerance: 1e-18 } }).warnings).toEqual([
      expect.stringMatching(/plant to 1e-14/),
    ]);
  });
});
