import { checkModel, loadModel } from '@couplet/engine';
import { openSystems } from '@couplet/engine/internal';
import { configureModel } from '@couplet/model/internal';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { buildLeanFmu } from '../../../fmi/test/fmus/build.js';
import { ball, lag, paperModel } from '../../../fmi/test/fmus/models.js';
import {
  expectedPosition,
  finish,
  lacksSnapshots,
  MODEL_EXCHANGE,
  NO_STATE,
  runFile,
  workshop,
} from './workshop.js';

const { fmu, model, folder, path } = workshop();
const time = { stop: 1, step: 0.02 };

/** x′ = −2 x, by way of a connection, so x(1) = e⁻². */
const decay = (system) =>
  model({
    time,
    systems: { box: system, minus: { inputs: ['u'], outputs: { y: '-u' } } },
    connections: { 'box.u': 'minus.y', 'minus.u': 'box.x' },
  });
const withHabit = (habit, options) => fmu({ ...lag, ...habit }, { ...NO_STATE, ...options });
const reportOf = async (file) =>
  (await checkModel(await loadModel(file), { workers: 'inline' })).systems[0];

describe.skipIf(lacksSnapshots)('rollback by memory snapshot', () => {
  const paper = () =>
    model(
      paperModel(
        ...['body', 'plate'].map((half) => buildLeanFmu(folder, half, { savesState: false })),
      ),
    );

  it.each([4, 0.64, 0.01])("gets the paper's model right for D_D = %d", async (D_D) => {
    const { final, warnings } = await finish(paper(), { set: { D_D }, workers: 'auto' });
    expect(Math.abs(final['body.x_L'] / expectedPosition(D_D) - 1)).toBeLessThan(1e-6);
    expect(warnings).toEqual([]);
  });

  it.each([
    ['statics', 'static double own;', 'own'],
    ['thread-local variables', 'static _Thread_local double own;', 'own'],
    [
      'a growing heap',
      `static double *all; static size_t count;
       static double *last(void) {
         all = realloc(all, 64 * ++count + 8);
         all[8 * count] = count > 1 ? all[8 * count - 8] : 0;
         return all + 8 * count;
       }`,
      '*last()',
    ],
    [
      'thread-specific data',
      `#include <pthread.h>
       static pthread_key_t key; static int hasKey;
       static double *copy(void) {
         if (!hasKey++) pthread_key_create(&key, NULL);
         double *old = pthread_getspecific(key), *new = aligned_alloc(256, 256);
         *new = old ? *old : 0;
         free(old);
         pthread_setspecific(key, new);
         return new;
       }`,
      '*copy()',
    ],
  ])('undoes what an FMU keeps in %s', async (_, prelude, place) => {
    // The FMU's clock is the sum of its micro-steps, so any that is not undone shows.
    const variables = { ...lag.variables, seen: { start: 0 }, sum: {} };
    const update = `sum = (${place} += t - seen); seen = t`;
    const archive = withHabit({ variables, prelude, update });
    const { final, warnings } = await finish(decay({ fmu: archive, record: ['sum'] }));
    expect(final['box.sum']).toBeCloseTo(1, 12);
    expect(final['box.x']).toBeCloseTo(Math.exp(-2), 6);
    expect(warnings).toEqual([]);
  });

  it('serves an FMU that counts on its importer for the mathematical library', async () => {
    const archive = withHabit({ compute: 'dx = k * (u - x) * cbrt(k)', link: [] });
    expect((await reportOf(decay({ fmu: archive }))).rollback).toBe('memory');
  });

  it('gives exact replays to an FMU whose own are not', async () => {
    const archive = fmu(lag, { traits: { replayNoise: 1e-4 } });
    const { final } = await finish(decay({ fmu: archive, rollback: 'memory' }));
    expect(final['box.x']).toBeCloseTo(Math.exp(-2), 6);
  });

  it('undoes the events of a model exchange FMU', async () => {
    const file = model({
      time: { stop: 1.5, step: 0.05 },
      systems: {
        ball: { fmu: fmu(ball, { ...MODEL_EXCHANGE, ...NO_STATE }) },
        earth: { inputs: ['h'], outputs: { g: '2 + 0 * h' } },
      },
      connections: { 'ball.g': 'earth.g', 'earth.h': 'ball.h' },
    });
    expect(await reportOf(file)).toMatchObject({ road: 'model-exchange', rollback: 'memory' });
    expect((await finish(file)).final).toMatchObject({
      'ball.bounces': 1,
      'ball.h': expect.closeTo(0.25, 8),
    });
  });

  it('is chosen by the key rollback, and shown by the check', async () => {
    const [without, own] = [fmu(lag, NO_STATE), fmu(lag)];
    const choiceFor = async (system) => (await reportOf(decay(system))).rollback;
    expect(await choiceFor({ fmu: without })).toBe('memory');
    expect(await choiceFor({ fmu: own })).toBe('own');
    expect(await choiceFor({ fmu: own, rollback: 'memory' })).toBe('memory');
    expect(await choiceFor({ fmu: own, rollback: 'none' })).toBe('none');
    await expect(choiceFor({ fmu: without, rollback: 'own' })).rejects.toThrow(
      /json:\d+.*no rollback of its own/,
    );
  });

  const append = (file) =>
    `FILE *out = fopen("${file}", "a"); fprintf(out, "%.4f\\n", t); fclose(out)`;
  const THREAD = {
    prelude: '#include <pthread.h>\nstatic void *idle(void *unused) { return NULL; }',
    initialize: 'pthread_t id; pthread_create(&id, NULL, idle, NULL); pthread_join(id, NULL)',
  };

  it.each([
    ['starts a thread', () => THREAD],
    ['writes a file', () => ({ update: append(path('steps.txt')) })],
    ['keeps a file open', () => ({ initialize: 'fopen("/dev/zero", "r")' })],
    [
      'keeps a file open|opens a socket',
      () => ({ prelude: '#include <sys/socket.h>', initialize: 'socket(AF_UNIX, SOCK_STREAM, 0)' }),
    ],
  ])('is not used for an FMU that %s', async (cause, habit) => {
    const archive = withHabit(habit());
    const found = await finish(decay({ fmu: archive }));
    const without = await finish(decay({ fmu: archive, rollback: 'none' }));
    expect(found.warnings[0]).toMatch(new RegExp(`cannot roll back.*because it (${cause})`));
    expect(found.rows).toEqual(without.rows);
  });

  it('is tested again when a case of a sweep gives the FMU other values', async () => {
    const archive = withHabit({ ...THREAD, initialize: `if (k > 2) { ${THREAD.initialize}; }` });
    const file = model({
      time: { stop: 1, step: 0.01 },
      parameters: { k: 1 },
      systems: {
        box: { fmu: archive, set: { k: 'k' } },
        echo: { inputs: ['x'], outputs: { u: 'x' } },
      },
      connections: { 'box.u': 'echo.u', 'echo.x': 'box.x' },
    });
    const { model: loaded, settings } = await configureModel(await loadModel(file), {});
    const systems = await openSystems(loaded, settings, { workers: 'inline' });
    const rollsBack = [];
    for (const k of [1, 1, 3, 3, 2]) {
      await systems.reset(new Map([['k', k]]));
      rollsBack.push(systems.group.members[0].rollsBack);
    }
    await systems.close();
    expect(rollsBack).toEqual([true, true, false, false, true]);
  });

  it('is not used where an undone step leaves a trace', async () => {
    // The file mode mask lies in the kernel.
    const archive = withHabit({
      prelude: '#include <sys/stat.h>',
      update: 'mode_t old = umask(0); umask((old + 1) % 64); x += 1e-9 * old',
    });
    const report = await checkModel(await loadModel(decay({ fmu: archive })));
    expect(report.systems[0]).toMatchObject({
      rollback: 'none',
      accuracy: expect.stringMatching(/undone changed/),
    });
  });

  it('stops once an FMU starts to write, so that no step is written twice', async () => {
    const file = path('late.txt');
    const archive = withHabit({ update: `if (t > 0.5005) { ${append(file)}; }` });
    const { final, warnings } = await finish(decay({ fmu: archive }));
    expect(warnings[0]).toMatch(/writes a file by t = 0\.5/);
    expect(final['box.x']).toBeCloseTo(Math.exp(-2), 3);
    const times = readFileSync(file, 'utf8').trim().split('\n').map(Number);
    expect(times).toEqual(times.toSorted((one, other) => one - other));
    expect(times.at(-1)).toBe(1);
  });

  it('gives way to replays once a model exchange FMU starts to write', async () => {
    const archive = withHabit(
      { record: `if (t > 0.5) { ${append(path('exchange.txt'))}; }` },
      MODEL_EXCHANGE,
    );
    const { final, warnings } = await finish(
      decay({ fmu: archive, integrator: { method: 'rk4', step: 0.01 } }),
      // At this tolerance no guess passes as it is, so each step is taken again.
      { workers: 'threads', tolerance: 1e-12 },
    );
    expect(final['box.x']).toBeCloseTo(Math.exp(-2), 6);
    expect(warnings).toEqual([expect.stringMatching(/writes a file.*replaying/)]);
  });

  it("reports a crash of the FMU's process", async () => {
    const { failure } = await runFile(
      decay({ fmu: withHabit({ update: 'if (t > 0.51) abort()' }) }),
    );
    expect(failure).toMatchObject({
      reason: 'crashed',
      system: 'box',
      message: expect.stringMatching(/SIGABRT/),
    });
    expect(failure.time).toBeCloseTo(0.5, 1);
  });
});
