// What the FMUs of real tools do, and what the standards ask of an importer.
import { checkModel, loadModel } from '@couplet/engine';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lacks, runs } from '../../../../test/support/needs.js';
import {
  failing,
  input,
  integrator,
  lag,
  output,
  parameter,
} from '../../../fmi/test/fmus/models.js';
import { finish, lacksCompiler, MODEL_EXCHANGE, NO_STATE, runFile, workshop } from './workshop.js';

const { fmu, model, path, write } = workshop();
const time = { stop: 1, step: 0.125 };
const alone = (system) => model({ time, systems: { box: system } });

describe.skipIf(lacksCompiler)('parameters', () => {
  it.each(['resetsInSetup', 'resetsInInitialization'])('reach an FMU that %s', async (trait) => {
    const archive = fmu(lag, { traits: { [trait]: true } });
    const { final, warnings } = await finish(alone({ fmu: archive, set: { k: 3 } }));
    expect(final['box.x']).toBeCloseTo(Math.exp(-3), 9);
    expect(warnings).toEqual([]);
  });

  it('bring a warning if the FMU does not keep them', async () => {
    const { warnings } = await finish(
      alone({ fmu: fmu({ ...lag, initialize: 'k = 1' }), set: { k: 3 } }),
    );
    expect(warnings).toEqual([expect.stringMatching(/'k' was set to 3 and is 1/)]);
  });

  it('size an array through an alias', async () => {
    const variables = {
      n: { causality: 'structuralParameter', type: 'UInt64', start: 2, alias: 'size' },
      y: output({ sizedBy: 'n' }),
    };
    const archive = fmu(
      { variables, compute: 'for (int i = 0; i < n; i++) y[i] = i' },
      { version: 3 },
    );
    const { final } = await finish(alone({ fmu: archive, set: { size: 3 } }));
    expect(final).toEqual({ time: 1, 'box.y[1]': 0, 'box.y[2]': 1, 'box.y[3]': 2 });
  });
});

describe.skipIf(lacksCompiler)('an FMU that takes whole steps inside', () => {
  const oscillator = {
    variables: {
      u: input(),
      x: output({ start: 1, derivative: 'dx', dependsOn: [] }),
      v: { start: 0, derivative: 'dv' },
      dx: {},
      dv: {},
    },
    compute: 'dx = v; dv = u - x - 0.1 * v',
  };
  const loop = (system, step) =>
    model({
      time: { stop: 5, step },
      systems: { box: system, spring: { inputs: ['x'], outputs: { u: '-100 * x' } } },
      connections: { 'box.u': 'spring.u', 'spring.x': 'box.x' },
    });
  const omega = Math.sqrt(101 - 0.05 ** 2);
  const exact = Math.exp(-0.25) * (Math.cos(5 * omega) + (0.05 / omega) * Math.sin(5 * omega));
  const capabilitiesOf = async (file) =>
    (await checkModel(await loadModel(file), { workers: 'inline' })).systems[0].capabilities;

  it.each([
    [0.01, 0.01, true],
    [0.01, 0.01, false],
    [0.001, 0.01, true],
    [0.005, 0.025, true],
  ])(
    'of %d is found out and right at a step of %d (own rollback: %s)',
    async (grid, step, savesState) => {
      const file = loop({ fmu: fmu(oscillator, { traits: { grid, savesState } }) }, step);
      expect(await capabilitiesOf(file)).toContain(`internal steps of ${grid}`);
      expect((await finish(file)).final['box.x']).toBeCloseTo(exact, 2);
    },
  );

  it('brings a warning if they are longer than the macro-step', async () => {
    const { warnings } = await finish(
      loop({ fmu: fmu(oscillator, { traits: { grid: 0.05 } }) }, 0.01),
      { stop: 0.25 },
    );
    expect(warnings.join()).toMatch(/fixed steps of 0.05 inside/);
  });

  it.each([
    ['stands still at first', { y: output() }, 'y = t > 0.3 ? t : 0'],
    ['only passes its input on', { u: input(), y: output() }, 'y = u'],
  ])('is found out if it %s', async (_, variables, update) => {
    const archive = fmu({ variables, update }, { traits: { grid: 0.001, savesState: false } });
    const file = model({
      time: { stop: 1, step: 0.01 },
      systems: { box: { fmu: archive }, other: { inputs: ['u'], outputs: { y: 't' } } },
      connections: { 'other.u': 'box.y', ...(variables.u && { 'box.u': 'other.y' }) },
    });
    expect(await capabilitiesOf(file)).toContain('internal steps of 0.001');
  });

  it('is found out if it rests on the start value of its input', async () => {
    const file = loop({ fmu: fmu(integrator, { traits: { grid: 0.001 } }) }, 0.01);
    expect(await capabilitiesOf(file)).toContain('internal steps of 0.001');
  });

  it('keeps its steps under an explicit accuracy, and says so', async () => {
    const file = loop({ fmu: fmu(oscillator, { traits: { grid: 0.001 } }) }, 0.01);
    const { final, steps, warnings } = await finish(file, { accuracy: 1e-8 });
    expect(steps).toBe(500);
    expect(final['box.x']).toBeCloseTo(exact, 3);
    expect(warnings).toContainEqual(expect.stringMatching(/box takes only whole steps/));
  });

  it('brings a warning if it feeds an input through, and a macro-step is one of them', async () => {
    const variables = { ...oscillator.variables, y: output() };
    const direct = { variables, compute: `${oscillator.compute}; y = u` };
    const archive = fmu(direct, { traits: { grid: 0.01 } });
    const warningsAt = async (step) => (await finish(loop({ fmu: archive }, step))).warnings.join();
    expect(await warningsAt(0.01)).toMatch(/cannot be divided/);
    expect(await warningsAt(0.04)).not.toMatch(/cannot be divided/);
  });

  it('is not mistaken for a square wave', async () => {
    const wave = { variables: { x: output(), u: input() }, compute: 'x = fmod(t, 0.2) < 0.1' };
    expect((await capabilitiesOf(loop({ fmu: fmu(wave, NO_STATE) }, 0.01))).join()).not.toMatch(
      /internal/,
    );
  });

  it('may be declared, and is not seen where there is none', async () => {
    const archive = fmu(oscillator);
    expect((await capabilitiesOf(loop({ fmu: archive }, 0.01))).join()).not.toMatch(/internal/);
    const declared = loop({ fmu: archive, 'internal-step': 0.002 }, 0.01);
    expect(await capabilitiesOf(declared)).toContain('internal steps of 0.002');
  });
});

describe.skipIf(lacksCompiler)('a model exchange state without a nominal value', () => {
  const capacitor = {
    variables: {
      C: parameter(1),
      q: { start: 0, derivative: 'dq' },
      dq: {},
      v: output({ dependsOn: [] }),
    },
    compute: 'v = q / C; dq = 50 * C * ((t > 0.3 ? sin(40 * (t - 0.3)) : 0) - v)',
  };
  const voltageAt = (time) => {
    const t = Math.max(0, time - 0.3);
    return (50 * (50 * Math.sin(40 * t) - 40 * Math.cos(40 * t) + 40 * Math.exp(-50 * t))) / 4100;
  };

  it.each([1, 1e-6, 1e-12])('is as accurate at a size of %d', async (C) => {
    const { rows } = await finish(alone({ fmu: fmu(capacitor, MODEL_EXCHANGE), set: { C } }));
    for (const row of rows) expect(row['box.v']).toBeCloseTo(voltageAt(row.time), 6);
  });

  it('may be nothing but rounding until it is driven', async () => {
    const resting = {
      variables: { x: output({ start: 0, derivative: 'dx', dependsOn: [] }), dx: {} },
      compute: 'dx = 1e4 * (sin(t) * sin(t) + cos(t) * cos(t) - 1) + (t > 0.7 ? 1e3 : 0)',
    };
    const { final } = await finish(alone({ fmu: fmu(resting, MODEL_EXCHANGE) }));
    expect(final['box.x'] / 300).toBeCloseTo(1, 7);
  });
});

describe.skipIf(lacksCompiler)('a string', () => {
  const sender = {
    variables: { word: output({ type: 'String' }) },
    compute: 'strcpy(fmu->now.text, t < 0.3 ? "idle" : "größer")',
  };
  const receiver = {
    variables: {
      word: input({ type: 'String', start: '' }),
      length: output(),
      busy: output({ dependsOn: [], start: 0, derivative: 'rate' }),
      rate: {},
    },
    compute: 'length = strlen(fmu->now.text); rate = length > 4',
  };
  const pair = (version, source) =>
    model({
      time,
      systems: { a: { fmu: fmu(sender, { version }) }, b: { fmu: fmu(receiver, { version }) } },
      connections: { 'b.word': source },
    });

  it.each([
    [2, 'processes'],
    [3, 'inline'],
  ])('passes between FMUs of FMI %d, on workers %s', async (version, workers) => {
    const { rows, final } = await finish(pair(version, 'a.word'), { workers });
    expect(rows[0]['b.length']).toBe(4);
    expect(final).toEqual({ time: 1, 'b.length': 8, 'b.busy': expect.closeTo(0.7, 5) });
  });

  it('is not connected to a number', async () => {
    await expect(loadModel(pair(2, 'b.length'))).rejects.toThrow(
      /json:\d+.*Only one of .* is a string/,
    );
  });
});

describe.skipIf(lacksCompiler)('the log', () => {
  it.each([true, false])(
    'shows a warning once, and counts no undone step (own rollback: %s)',
    async (savesState) => {
      const update = 'if (fabs(remainder(t, 0.125)) < 1e-12) LOG(fmu, WARNING, "hot at t = %g", t)';
      const file = model({
        time,
        systems: { box: { fmu: fmu({ ...lag, update }, { traits: { savesState } }) } },
        connections: { 'box.u': 'box.x' },
      });
      expect((await finish(file)).warnings).toEqual([
        'box: The FMU warned 8 times: hot at t = 0.125',
      ]);
    },
  );

  it.each([2, 3])('explains an error of an FMI %d FMU that has only logAll', async (version) => {
    const chatty = failing('LOG(fmu, OK, "chatter"); return FAIL(fmu, "valve stuck")');
    const { failure } = await runFile(
      alone({ fmu: fmu(chatty, { version, traits: { isQuiet: true } }) }),
    );
    expect(failure.message).toMatch(/Error: valve stuck/);
    expect(failure.message).not.toMatch(/chatter/);
  });

  it('tells formats from text', async () => {
    const broken = failing('return FAIL(fmu, "% d at %s, 50% done, file:///a%20space", 7, "V1")');
    const { failure } = await runFile(alone({ fmu: fmu(broken) }));
    expect(failure.message).toContain('7 at V1, 50% done, file:///a%20space');
  });

  it("takes messages from the FMU's own thread", async () => {
    const archive = fmu({
      ...lag,
      prelude: `#include <pthread.h>
        static void *work(void *own) { LOG((Fmu *)own, WARNING, "from thread %d", 2); return NULL; }`,
      initialize: 'pthread_t id; pthread_create(&id, NULL, work, fmu); pthread_join(id, NULL)',
    });
    const { warnings } = await finish(alone({ fmu: archive }), { workers: 'auto', timeout: 10 });
    expect(warnings).toEqual(['box: The FMU warned: from thread 2']);
  });
});

describe.skipIf(lacksCompiler)("an FMU's code", () => {
  const prelude = 'EXPORT unsigned long crc32(unsigned long a, void *b, unsigned c) { return 42; }';

  it("keeps its own functions where Node's have the same names", async () => {
    const archive = fmu({ variables: { y: output() }, prelude, compute: 'y = crc32(0, NULL, 0)' });
    expect((await finish(alone({ fmu: archive }))).final['box.y']).toBe(42);
  });

  it.skipIf(lacks('a C++ compiler', runs('c++', '--version')))(
    'can use std::cout and environ',
    async () => {
      const source = `#include <iostream>
      extern "C" { extern char **environ; int speak() { std::cout << std::flush; std::cerr << ""; return environ[0] != 0; } }`;
      execFileSync('c++', ['-fPIC', '-c', '-o', path('speak.o'), write('speak.cpp', source)]);
      const link = [path('speak.o'), '-lstdc++'];
      const archive = fmu({
        variables: { y: output() },
        prelude: 'int speak(void);',
        compute: 'y = speak()',
        link,
      });
      expect((await finish(alone({ fmu: archive }), { workers: 'auto' })).final['box.y']).toBe(1);
    },
  );

  it('gets no call after Fatal', async () => {
    const calls = path('after-fatal.txt');
    const archive = fmu(
      {
        ...lag,
        prelude: 'static int hasFailed;',
        initialize: `if (hasFailed) fclose(fopen("${calls}", "w"))`,
        update: 'if (fmu->now.inputDerivatives[1][0] != 0) return hasFailed = FATAL',
      },
      { capabilities: { canInterpolateInputs: true }, traits: { inputOrder: 1 } },
    );
    const { failure } = await runFile(
      model({ time, systems: { box: { fmu: archive } }, connections: { 'box.u': 'box.x' } }),
    );
    expect(failure.message).toMatch(/fmi2Fatal/);
    expect(() => readFileSync(calls)).toThrow(/ENOENT/);
  });
});

describe.skipIf(lacksCompiler)('model exchange', () => {
  it.each([
    ['alone', {}],
    ['coupled', { 'box.u': 'box.x' }],
  ])('completes every micro-step of an FMU without saved states, %s', async (_, connections) => {
    // x′ = −x(t − 0.25) from x = 1, on a history that it takes from completed steps.
    const delay = {
      variables: {
        u: input(),
        x: output({ start: 1, derivative: 'dx', dependsOn: [] }),
        dx: {},
        count: {},
      },
      prelude: `static double times[9999], past[9999];
        static double at(double time, int count) {
          if (time <= 0) return 1;
          int i = count;
          while (i > 0 && times[i - 1] >= time) i--;
          if (i == 0 || time > times[count]) return past[count];
          return past[i - 1] + (past[i] - past[i - 1]) * (time - times[i - 1]) / (times[i] - times[i - 1]);
        }`,
      initialize: 'past[0] = 1',
      record:
        'if (t > times[(int)count]) { count++; times[(int)count] = t; past[(int)count] = x; }',
      compute: 'dx = -at(t - 0.25, count)',
    };
    const system = {
      fmu: fmu(delay, { ...MODEL_EXCHANGE, ...NO_STATE }),
      integrator: { method: 'rk4', step: 0.005 },
    };
    const { final } = await finish(
      model({ time: { stop: 0.75, step: 0.75 }, systems: { box: system }, connections }),
    );
    // By the method of steps.
    expect(final['box.x']).toBeCloseTo(1 - 0.75 + 0.5 ** 2 / 2 - 0.25 ** 3 / 6, 4);
  });

  it.each([2, 3])('takes a jump in a continuous input for an event, in FMI %d', async (version) => {
    const latch = { variables: { u: input(), y: output({ dependsOn: [] }) }, update: 'y = u' };
    const { rows } = await finish(
      model({
        time,
        systems: {
          box: { fmu: fmu(latch, { version, ...MODEL_EXCHANGE }) },
          source: { table: write('jump.csv', 't,u\n0,0\n0.5,0\n0.5,3\n1,4\n') },
        },
        connections: { 'box.u': 'source.u' },
      }),
    );
    for (const row of rows) expect(row['box.y']).toBe(row.time < 0.5 ? 0 : 3);
  });

  it('handles an event that is announced for the present at once', async () => {
    const twice = {
      variables: { at: parameter(0.3), count: output({ type: 'Int32' }), last: output() },
      initialize: 'fmu->now.nextEvent = at',
      update:
        'if (t >= fmu->now.nextEvent) { last = t; fmu->now.nextEvent = ++count < 2 ? t : INFINITY; }',
    };
    const { final } = await finish(alone({ fmu: fmu(twice, MODEL_EXCHANGE) }));
    expect(final).toEqual({ time: 1, 'box.count': 2, 'box.last': 0.3 });
  });

  it('never passes the stop time for an event that rounds to beyond it', async () => {
    const late = {
      variables: { y: output() },
      initialize: 'fmu->now.nextEvent = 0.1 * 3',
      compute: 'y = t',
    };
    const { final } = await finish(alone({ fmu: fmu(late, MODEL_EXCHANGE) }), { stop: 0.3 });
    expect(final['box.y']).toBe(0.3);
  });
});
