import { describe, expect, it } from 'vitest';
import { modelOf, relativeError, sharedModel, sweep } from './support.js';

/** A source, and a system that integrates it. */
function integrating(source, rest = {}) {
  return {
    time: { stop: 2, step: 0.25 },
    parameters: { p: 1 },
    systems: { source, sum: { inputs: ['u'], states: { x: 0 }, derivatives: { x: 'u' } } },
    connections: { 'sum.u': 'source.y' },
    ...rest,
  };
}

function alone(system, time = { stop: 2, step: 0.25 }) {
  return modelOf({ time, parameters: { p: 1 }, systems: { s: system } });
}

describe.each(['js', 'wasm'])('cases on %s', (backend) => {
  it.each([
    ['valve-loop', 'C', {}],
    ['mass-spring-damper', 'D_D', { integrator: 'rk4' }],
    ['mass-spring-damper', 'D_D', { step: 1, accuracy: 1e-5, integrator: 'rosenbrock' }],
    ['lorenz', 'sigma', { integrator: 'rk4', step: 0.01 }],
  ])('of %s do not depend on their neighbours', async (name, parameter, options) => {
    const model = await sharedModel(name);
    const values = [3, 0.02, 0, 50, -3, 1e4, 0.7, 1e300, 11, -0.4, 2, 0.3, 1];
    const settings = {
      backend,
      stop: 1,
      metrics: [`peak=max(${model.systems[0].name}.${model.systems[0].states[0].name})`],
      ...options,
    };
    const forwards = await sweep(model, parameter, values, settings);
    const backwards = await sweep(model, parameter, values.toReversed(), settings);
    expect(forwards.summary.failed).toBeGreaterThan(0);
    expect(forwards.summary.failed).toBeLessThan(6);
    expect(backwards.statuses.toReversed()).toEqual(forwards.statuses);
    expect(backwards.summary.integrations).toBe(forwards.summary.integrations);
    for (const column of [...forwards.columns.keys()].slice(1)) {
      expect(backwards.column(column).toReversed()).toEqual(forwards.column(column));
    }
  });

  it('that fail each get their own status and time', async () => {
    // x = 1 / (1 - p t) has a pole at t = 1 / p.
    const model = await alone({ states: { x: 1 }, derivatives: { x: 'p * x^2' } });
    const result = await sweep(model, 'p', [0.25, 1, -1], { backend });
    expect(result.statuses).toEqual(['ok', 'integrator-failed', 'ok']);
    expect(result.summary.failures[0].time).toBeCloseTo(1, 5);
    expect(result.column('s.x')[0]).toBeCloseTo(2, 6);
    expect(result.column('s.x')[2]).toBeCloseTo(1 / 3, 6);
  });

  it('tell a loop without a solution from one that loses it', async () => {
    // y = y² + c has a solution while c is at most a quarter.
    const source = { inputs: ['u'], outputs: { y: 'u^2 + p + t / 8' } };
    const connections = { 'sum.u': 'source.y', 'source.u': 'source.y' };
    const result = await sweep(
      await modelOf(integrating(source, { connections })),
      'p',
      [-1, 1, 0.125],
      { backend },
    );
    expect(result.statuses).toEqual(['ok', 'no-consistent-start', 'no-convergence']);
    expect(result.summary.failures[1].time).toBeCloseTo(1, 3);
  });

  it('find no start for a loop of gain 1, however large its signal might be', async () => {
    const source = { inputs: ['u'], outputs: { y: 'p * u + 1' } };
    const connections = { 'sum.u': 'source.y', 'source.u': 'source.y' };
    const model = await modelOf(integrating(source, { connections }));
    const result = await sweep(model, 'p', [1, 0.999999], { backend, tolerance: 1e-4 });
    expect(result.statuses).toEqual(['no-consistent-start', 'ok']);
    expect(result.column('source.y')[1] / 1e6).toBeCloseTo(1, 3);
  });

  it('name stiffness, which rosenbrock then takes', async () => {
    const model = await alone({
      states: { x: 0 },
      derivatives: { x: 'p * (sin(t) - x) + cos(t)' },
    });
    expect((await sweep(model, 'p', [1, 1e9], { backend })).statuses).toEqual(['ok', 'stiff']);
    const options = { backend, integrator: 'rosenbrock', step: 2, metrics: ['peak=max(s.x)'] };
    const result = await sweep(model, 'p', [1, 1e9], options);
    expect(relativeError(result.column('s.x'), [Math.sin(2), Math.sin(2)])).toBeLessThan(1e-6);
    expect(relativeError(result.column('peak'), [1, 1])).toBeLessThan(1e-6);
  });

  it('are not spoilt by a branch that they do not take', async () => {
    const model = await alone({
      states: { x: 0 },
      derivatives: { x: 'p > 0 ? log(p) : 1 / (1 - p)' },
    });
    const result = await sweep(model, 'p', [-1, 1, Math.E, 0], { backend });
    expect(relativeError(result.column('s.x'), [1, 0, 2, 2])).toBeLessThan(1e-14);
  });

  it.each(['t < p ? 0 : 3', 't <= p ? 0 : 3'])('land on their own jump in %s', async (y) => {
    const jumps = [0, 0.1, 0.5, 1.234, 5];
    const result = await sweep(await modelOf(integrating({ outputs: { y } })), 'p', jumps, {
      backend,
    });
    const expected = jumps.map((jump) => 3 * Math.max(0, 2 - jump));
    expect(relativeError(result.column('sum.x'), expected)).toBeLessThan(1e-13);
  });

  it('read a table, with its kinks and jumps', async () => {
    const files = { 'ramp.csv': 'time,y\n0,0\n0.6,3\n1.1,3\n1.1,-1\n2,-1\n' };
    const model = await modelOf(integrating({ table: 'ramp.csv' }), files);
    const metrics = ['peak=max(sum.x)', 'low=min(source.y)', 'area=integral(source.y)'];
    const result = await sweep(model, 'p', [1, 2, 3], { backend, metrics });
    for (const [name, value] of Object.entries({ 'sum.x': 1.5, peak: 2.4, low: -1, area: 1.5 })) {
      expect(relativeError(result.column(name), [value, value, value])).toBeLessThan(1e-12);
    }
  });

  it.each([
    ['dopri5', undefined],
    ['rk4', 0.002],
  ])('find peaks and means inside one macro-step of %s', async (method, step) => {
    const model = await alone(
      {
        states: { x: 0, v: 'p' },
        derivatives: { x: 'v', v: '-p^2 * x' },
        outputs: { clipped: 'min(x, 0.5)' },
        integrator: { method, step },
      },
      { start: 1, stop: 1 + 2 * Math.PI, step: 10 },
    );
    const metrics = [
      'high=max(s.x)',
      'low=min(s.v)',
      'rms=rms(s.x)',
      'mean=mean(s.x)',
      'top=max(s.clipped)',
    ];
    const result = await sweep(model, 'p', [1, 2.5, 3], { backend, metrics });
    expect(relativeError(result.column('high'), [1, 1, 1])).toBeLessThan(1e-6);
    expect(relativeError(result.column('low'), [-1, -2.5, -3])).toBeLessThan(1e-6);
    expect(relativeError(result.column('rms'), Array(3).fill(Math.SQRT1_2))).toBeLessThan(1e-6);
    expect(relativeError(result.column('mean'), [0, 0.4 / Math.PI, 0])).toBeLessThan(1e-6);
    expect(result.column('top')).toEqual([0.5, 0.5, 0.5]);
  });

  it('locate a jump that no line in time announces', async () => {
    const model = await modelOf(integrating({ outputs: { y: 'floor(exp(log(t + p)))' } }));
    const result = await sweep(model, 'p', [0.3], { backend, accuracy: 1e-6 });
    expect(result.column('sum.x')[0]).toBeCloseTo(1.6, 6);
    expect(result.summary.doubtful).toBe(0);
  });

  it('loop over the states of a large system', async () => {
    // A row of equal lags, whose states are the terms of a Poisson distribution.
    const names = Array.from({ length: 60 }, (_, i) => `x${i}`);
    const model = await alone({
      states: Object.fromEntries(names.map((name, i) => [name, i === 0 ? 1 : 0])),
      derivatives: Object.fromEntries(
        names.map((name, i) => [
          name,
          `p * sqrt(1 + 0 * ${name}) * (${names[i - 1] ?? 0} - ${name})`,
        ]),
      ),
    });
    for (const integrator of ['dopri5', 'rosenbrock']) {
      const result = await sweep(model, 'p', [1, 2], { backend, integrator });
      const expected = [2, 4].map((mean) => (Math.exp(-mean) * mean ** 3) / 6);
      expect(relativeError(result.column('s.x3'), expected)).toBeLessThan(1e-6);
    }
  });
});
