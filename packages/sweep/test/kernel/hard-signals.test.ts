import { describe, expect, it } from 'vitest';
import { modelOf, relativeError, sweep } from './support.js';

describe.each(['js', 'wasm'])('hard signals on %s', (backend) => {
  it.each([
    ['t > 1.035 && t < 1.035 + share / 100', (share) => share / 100],
    ['4 * t - floor(4 * t) < share', (share) => 2 * share],
    ['cos(6 * pi * t) > cos(pi * share)', (share) => 2 * share],
  ])('integrate %s exactly', async (u, areaOf) => {
    const model = await modelOf({
      time: { stop: 2, step: 0.1 },
      parameters: { share: 0.5 },
      systems: {
        source: { outputs: { u } },
        across: { inputs: ['u'], states: { x: 0 }, derivatives: { x: 'u' } },
        within: { states: { x: 0 }, derivatives: { x: u } },
      },
      connections: { 'across.u': 'source.u' },
    });
    const shares = [0.03, 0.4, 0.5, 0.77, 0.999];
    const { column, summary } = await sweep(model, 'share', shares, { backend });
    expect(relativeError(column('across.x'), shares.map(areaOf))).toBeLessThan(1e-9);
    expect(relativeError(column('within.x'), shares.map(areaOf))).toBeLessThan(1e-9);
    expect(summary.warnings).toEqual([]);
  });

  const tank = {
    time: { stop: 60, step: 0.1 },
    parameters: { a: 1, inflow: 1 },
    systems: {
      tank: {
        inputs: ['q'],
        states: { h: 0 },
        derivatives: { h: 'inflow - q' },
        outputs: { h: 'h' },
      },
      valve: { inputs: ['h'], outputs: { q: 'a * sqrt(h)' } },
    },
    connections: { 'tank.q': 'valve.q', 'valve.h': 'tank.h' },
  };

  it.each([undefined, 1e-6])('fill an empty tank at the accuracy %s', async (accuracy) => {
    const { column } = await sweep(await modelOf(tank), 'a', [1, 2], { backend, accuracy });
    expect(relativeError(column('tank.h'), [1, 0.25])).toBeLessThan(1e-5);
  });

  it('give up on a case that only creeps', async () => {
    // A step of rk4 beyond its stability limit leaves the domain of the root.
    const model = await modelOf({
      time: { stop: 1, step: 1 },
      parameters: { rate: 1 },
      systems: {
        s: {
          states: { x: 0, y: 1 },
          derivatives: { x: 'rate * y', y: '-rate * x' },
          outputs: { room: 'sqrt(1.0001 - x^2 - y^2)' },
          integrator: { method: 'rk4' },
        },
      },
    });
    expect((await sweep(model, 'rate', [0.1, 1e8], { backend })).statuses).toEqual([
      'ok',
      'non-finite',
    ]);
  });

  const spring = {
    time: { stop: 5, step: 0.1 },
    parameters: { k: 1, size: 1 },
    systems: {
      body: {
        inputs: ['F'],
        states: { x: 'size', v: 0 },
        derivatives: { x: 'v', v: 'F' },
        outputs: { x: 'x' },
      },
      spring: { inputs: ['x'], outputs: { F: '-k * x' } },
    },
    connections: { 'body.F': 'spring.F', 'spring.x': 'body.x' },
  };

  it.each([
    ['k', [1, 400, 2, 3, 1], { errorControl: false }],
    ['size', [1, 1e-9, 1e-3, 0, 1e5], { tolerance: 1e-6 }],
  ])('count the one case whose %s is not resolved', async (name, values, options) => {
    const { summary } = await sweep(await modelOf(spring), name, values, { backend, ...options });
    expect(summary.warnings).toEqual([expect.stringContaining('In 1 of 5 cases')]);
  });

  it('hold a small signal to the accuracy, given a tolerance to match', async () => {
    const options = { backend, step: 2, accuracy: 1e-6, atol: 1e-15 };
    const { column } = await sweep(await modelOf(spring), 'size', [1e-9], options);
    expect(relativeError(column('body.x'), [1e-9 * Math.cos(5)])).toBeLessThan(1e-4);
  });
});
