import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import {
  body,
  input,
  integrator,
  lag,
  output,
  paperModel,
  plate,
} from '../../../fmi/test/fmus/models.js';
import { expectedPosition, finish, lacksCompiler, workshop } from './workshop.js';

const { fmu, model, path } = workshop();

describe.skipIf(lacksCompiler)('a system on no feedback cycle', () => {
  it('is integrated once a step, on its final inputs', async () => {
    const archive = fmu(lag);
    const file = model({
      time: { stop: 1, step: 0.02 },
      systems: {
        c: { fmu: archive, set: { k: 3 } },
        a: { fmu: archive },
        b: { fmu: archive, set: { k: 2 } },
      },
      connections: { 'b.u': 'a.x', 'c.u': 'b.x' },
    });
    const { final, iterations, integrations, steps, rejected } = await finish(file);
    const [e1, e2, e3] = [1, 2, 3].map((rate) => Math.exp(-rate));
    expect(final['c.x']).toBeCloseTo(3 * e1 - 3 * e2 + e3, 6);
    // The few steps that have no cubic before them take two more, to see inside them.
    expect(iterations).toBe(0);
    expect(integrations).toBeLessThanOrEqual(1.1 * (steps + rejected));
  });

  it('is spared the iterations of a cycle upstream, wherever it runs', async () => {
    const calls = path('calls.txt');
    const sink = {
      variables: {
        u: input(),
        sum: output({ start: 0, derivative: 'rate', dependsOn: [] }),
        rate: {},
      },
      compute: 'rate = u',
      update: `if (t >= 10) { FILE *file = fopen("${calls}", "w"); fprintf(file, "%d", fmu->replays); fclose(file); }`,
    };
    const paper = paperModel(fmu(body), fmu(plate));
    const file = model({
      ...paper,
      systems: { sink: { fmu: fmu(sink) }, ...paper.systems },
      connections: { ...paper.connections, 'sink.u': 'plate.v_C' },
    });
    // At this tolerance no guess passes as it is.
    const tight = { tolerance: 1e-10 };
    const { final, rows, steps, rejected, integrations } = await finish(file, tight);
    expect(final['body.x_L'] / expectedPosition(0.64)).toBeCloseTo(1, 6);
    expect(final['sink.sum']).toBeCloseTo(final['plate.x_C'], 6);
    expect(integrations).toBeGreaterThan(1.5 * steps);
    // The first step is also taken to its middle, for the slopes.
    expect(Number(readFileSync(calls, 'utf8'))).toBeLessThanOrEqual(steps + rejected + 1);
    expect((await finish(file, { ...tight, workers: 'processes' })).rows).toEqual(rows);
  });

  it('may lie between two cycles', async () => {
    const archive = fmu(lag);
    const minus = { inputs: ['u', 'w'], outputs: { y: 'w - u' } };
    const file = model({
      time: { stop: 1, step: 0.02 },
      systems: {
        a: { fmu: archive },
        p: { inputs: ['u'], outputs: { y: '-u' } },
        b: { fmu: archive },
        c: { fmu: archive },
        q: minus,
      },
      connections: {
        'a.u': 'p.y',
        'p.u': 'a.x',
        'b.u': 'a.x',
        'q.w': 'b.x',
        'q.u': 'c.x',
        'c.u': 'q.y',
      },
    });
    // a = e^(−2t), b = 2 e^(−t) − e^(−2t), and c′ = b − 2 c.
    expect((await finish(file)).final['c.x']).toBeCloseTo(2 * Math.exp(-1) - 2 * Math.exp(-2), 5);
  });
});

describe.skipIf(lacksCompiler)('a relay FMU that drives an integrator FMU', () => {
  it.each([
    ['continuous', false, true],
    ['discrete', true, true],
    ['continuous', false, false],
  ])(
    'keeps its limits, with a %s output (%s; own rollback: %s)',
    async (_, isDiscrete, savesState) => {
      const relay = {
        variables: { x: input(), u: output({ start: 1, isDiscrete, dependsOn: [] }) },
        update: 'if (x >= 1) u = -1; if (x <= -1) u = 1',
      };
      const options = { traits: { savesState } };
      const file = model({
        time: { stop: 9.5, step: 0.13 },
        systems: { relay: { fmu: fmu(relay, options) }, tank: { fmu: fmu(integrator, options) } },
        connections: { 'tank.u': 'relay.u', 'relay.x': 'tank.x' },
      });
      const { rows, final, integrations } = await finish(file);
      expect(Math.max(...rows.map((row) => Math.abs(row['tank.x'])))).toBeLessThan(1 + 1e-4);
      expect(final['tank.x']).toBeCloseTo(0.5, 3);
      expect(integrations).toBeLessThan(isDiscrete ? 300 : 4000);
    },
  );
});

describe.skipIf(lacksCompiler)('FMUs that start at rest', () => {
  it('keep full steps while their forces cancel but for rounding', async () => {
    // The spring bears the weight, and is a rounding too long for that.
    const mass = {
      variables: {
        force: input(),
        v: output({ start: 0, derivative: 'dv', dependsOn: [] }),
        dv: {},
      },
      compute: 'dv = (force - 400 * 9.81) / 400',
    };
    const spring = {
      variables: {
        v: input(),
        force: output({ dependsOn: ['v'] }),
        length: { start: 0.2616000000000001, derivative: 'rate' },
        rate: {},
      },
      compute: 'rate = -v; force = 15000 * length - 1000 * v',
    };
    const file = model({
      time: { stop: 5, step: 0.01 },
      systems: { mass: { fmu: fmu(mass) }, spring: { fmu: fmu(spring) } },
      connections: { 'mass.force': 'spring.force', 'spring.v': 'mass.v' },
    });
    const { final, steps, rejected, warnings } = await finish(file);
    expect(final['spring.force']).toBeCloseTo(400 * 9.81, 9);
    expect(final['mass.v']).toBeCloseTo(0, 12);
    expect(steps + rejected).toBeLessThan(510);
    expect(warnings).toEqual([]);
  });

  it('get under way soon after a jump at the start', async () => {
    // As many FMUs do, it shows its output only once it has taken a step.
    const late = { variables: { y: output({ start: 0, dependsOn: [] }) }, update: 'y = 1' };
    const each = { fmu: fmu(integrator) };
    const file = model({
      time: { stop: 1, step: 0.01 },
      systems: { late: { fmu: fmu(late) }, a: each, b: each, c: each, d: each },
      connections: { 'a.u': 'late.y', 'b.u': 'a.x', 'c.u': 'b.x', 'd.u': 'c.x' },
    });
    const { final, steps } = await finish(file);
    // Four integrals of 1.
    expect(24 * final['d.x']).toBeCloseTo(1, 4);
    // Sized by the tiny step that holds the jump, the new signals would ask for over 400.
    expect(steps).toBeLessThan(360);
  });
});

describe.skipIf(lacksCompiler)('a long run', () => {
  it('says which system takes its time', async () => {
    const slow = { ...lag, prelude: 'int usleep(unsigned);', update: 'usleep(200)' };
    const file = model({
      time: { stop: 1, step: 0.1 },
      systems: { slow: { fmu: fmu(slow) }, quick: { fmu: fmu(lag) } },
    });
    const now = performance.now.bind(performance);
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => 100 * now());
    const reports = [];
    await finish(file, { onTiming: (timing) => reports.push(timing) }).finally(() =>
      clock.mockRestore(),
    );
    const { systems, seconds, time } = reports.at(-1);
    expect(seconds).toBeGreaterThanOrEqual(10);
    expect(time).toBeGreaterThan(0);
    expect(systems.slow).toBeGreaterThan(systems.quick);
  });
});
