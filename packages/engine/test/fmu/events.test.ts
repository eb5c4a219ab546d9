import { describe, expect, it } from 'vitest';
import { ball, input, lag, output, sampler } from '../../../fmi/test/fmus/models.js';
import {
  finish,
  KINDS,
  lacksCompiler,
  MODEL_EXCHANGE,
  NO_STATE,
  runFile,
  workshop,
} from './workshop.js';

const { fmu, model } = workshop();

const EXCHANGES = [2, 3].flatMap((version) => [
  [
    `FMI ${version} that only claims to save its state`,
    { version, ...MODEL_EXCHANGE, ...NO_STATE, claimsState: true },
  ],
  [`FMI ${version}`, { version, ...MODEL_EXCHANGE }],
  [`FMI ${version} without a saved state`, { version, ...MODEL_EXCHANGE, ...NO_STATE }],
]);

describe.skipIf(lacksCompiler).each(EXCHANGES)('model exchange in %s', (_, options) => {
  it('locates state events, and undoes them when a step is replayed', async () => {
    // The wobble makes every step of the ball's cycle iterate.
    // The ball lands at t = 1, 2 and 2.5, and then leaves at 0.25.
    const { final, integrations, steps } = await finish(
      model({
        time: { stop: 2.6, step: 0.3 },
        systems: {
          gravity: {
            inputs: ['h', 'u'],
            outputs: { g: '2 + 1e-10 * sin(9 * t)', wobble: 'sin(9 * t)' },
          },
          ball: { fmu: fmu(ball, options) },
        },
        connections: {
          'ball.g': 'gravity.g',
          'gravity.h': 'ball.h',
          'gravity.u': 'gravity.wobble',
        },
      }),
    );
    expect(integrations).toBeGreaterThan(1.5 * steps);
    expect(final['ball.bounces']).toBe(3);
    expect(final['ball.h']).toBeCloseTo(0.25 * 0.1 - 0.1 ** 2, 8);
    expect(final['ball.v']).toBeCloseTo(0.25 - 2 * 0.1, 8);
  });

  it('lands on time events, so that a sampled controller acts without delay', async () => {
    const { final, rows } = await finish(
      model({
        time: { stop: 1, step: 0.25 },
        systems: {
          plant: { inputs: ['u'], states: { x: 1 }, derivatives: { x: '-u' }, outputs: { x: 'x' } },
          hold: { fmu: fmu(sampler, options) },
        },
        connections: { 'hold.u': 'plant.x', 'plant.u': 'hold.y' },
      }),
    );
    expect(rows.find(({ time }) => time === 0.3)).toMatchObject({ 'hold.ticks': 1, 'hold.y': 1 });
    expect(final['plant.x']).toBeCloseTo(0.7 * 0.7 * 0.9, 9);
  });

  it('sets a discrete input in event mode, once for each change', async () => {
    const counter = {
      variables: { on: input({ type: 'Boolean' }), was: {}, edges: output({ type: 'Int32' }) },
      update: 'edges += on != was; was = on',
    };
    const { rows } = await finish(
      model({
        time: { stop: 1, step: 0.25 },
        systems: {
          button: { outputs: { on: 't >= 0.4 && t < 0.6' } },
          counter: { fmu: fmu(counter, options) },
        },
        connections: { 'counter.on': 'button.on' },
      }),
    );
    for (const { time, 'counter.edges': edges } of rows)
      expect(edges).toBe((time >= 0.4) + (time >= 0.6));
  });
});

describe.skipIf(lacksCompiler)('model exchange', () => {
  it('takes events that differ only by rounding as one', async () => {
    const path = fmu(sampler, MODEL_EXCHANGE);
    const { rows } = await finish(
      model({
        time: { stop: 0.95, step: 1 },
        systems: { a: { fmu: path, set: { period: 0.1 } }, b: { fmu: path, set: { period: 0.3 } } },
      }),
    );
    expect(rows).toHaveLength(11);
    expect(rows.at(-1)).toMatchObject({ 'a.ticks': 9, 'b.ticks': 3 });
  });

  it('changes to rosenbrock for a stiff FMU, and says so', async () => {
    const { final, warnings } = await finish(
      model({
        time: { stop: 1, step: 0.01 },
        systems: { lag: { fmu: fmu(lag, MODEL_EXCHANGE), set: { k: 1e6, u: 3 } } },
      }),
    );
    expect(final['lag.x']).toBeCloseTo(3, 7);
    expect(warnings.join()).toMatch(/rosenbrock has taken over/);
  });

  it('stops an FMU whose events pile up without end', async () => {
    const path = model({
      time: { stop: 4, step: 1 },
      systems: { ball: { fmu: fmu(ball, MODEL_EXCHANGE) } },
    });
    const { failure } = await runFile(path);
    expect(failure.message).toMatch(/chatters at t = (3|2\.99)/);
  });
});

describe.skipIf(lacksCompiler)('a jump that an FMU does not announce', () => {
  it.each([...KINDS, ['co-simulation without rollback', NO_STATE]])(
    'is crossed inside a loop in %s',
    async (_, options) => {
      // y = (1 after t = 0.553) − x − 2y, and x′ = y, so x = 1 − exp(−(t − 0.553) / 3).
      const relay = {
        variables: { x: input(), u: input(), y: output() },
        compute: 'y = (t > 0.553) - x - 2 * u',
      };
      const { final } = await finish(
        model({
          time: { stop: 2, step: 0.01 },
          systems: {
            relay: { fmu: fmu(relay, options) },
            tank: { inputs: ['y'], states: { x: 0 }, derivatives: { x: 'y' }, outputs: { x: 'x' } },
          },
          connections: { 'relay.x': 'tank.x', 'relay.u': 'relay.y', 'tank.y': 'relay.y' },
        }),
      );
      // The jump of 1/3 is placed to within half a step.
      expect(Math.abs(final['tank.x'] - 1 + Math.exp(-(2 - 0.553) / 3))).toBeLessThan(0.005 / 3);
    },
  );
});

describe.skipIf(lacksCompiler)('an FMU that ends the simulation', () => {
  it.each(KINDS)('is obeyed, with a warning, in %s', async (_, options) => {
    const systems = { clock: { fmu: fmu(sampler, options), set: { period: 0.25, last: 2 } } };
    const { final, warnings, rows } = await finish(
      model({ time: { stop: 1, step: 0.125 }, systems }),
    );
    expect(final['clock.ticks']).toBe(2);
    expect(rows.at(-1).time).toBe(0.5);
    expect(warnings.join()).toMatch(/ended the simulation by t = 0.5/);
  });
});
