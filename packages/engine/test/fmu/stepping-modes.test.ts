import { checkModel, loadModel } from '@couplet/engine';
import { describe, expect, it } from 'vitest';
import { body, lag, paperModel, plate } from '../../../fmi/test/fmus/models.js';
import {
  expectedPosition,
  finish,
  lacksCompiler,
  MODEL_EXCHANGE,
  NO_STATE,
  runFile,
  workshop,
} from './workshop.js';

const { fmu, model } = workshop();
const [OK, WARNING, ERROR] = [0, 1, 3];

function paper({ rollback, ...options }) {
  const content = paperModel(fmu(body, options), fmu(plate, options));
  for (const system of Object.values(content.systems)) system.rollback = rollback;
  return model(content);
}

const polynomial = (inputOrder, higherOrderStatus) => ({
  capabilities: { canInterpolateInputs: true, maxOutputDerivativeOrder: 1 },
  traits: { inputOrder, higherOrderStatus },
});

async function solve(path, { D_D = 0.64, ...options } = {}) {
  const result = await finish(path, { set: { D_D }, ...options });
  return { ...result, error: Math.abs(result.final['body.x_L'] / expectedPosition(D_D) - 1) };
}

describe.skipIf(lacksCompiler)("the paper's model as two FMUs", () => {
  it.each([4, 0.64, 0.01])('is right for D_D = %d with rollback alone', async (D_D) => {
    const { error, integrations, warnings } = await solve(paper({}), { D_D });
    expect(error).toBeLessThan(1e-7);
    expect(integrations).toBeLessThan(1200);
    expect(warnings).toEqual([]);
  });

  it.each([
    ['FMI 3 co-simulation', 'sub-steps', 4, { version: 3 }],
    [
      'outputs that only a step computes',
      'sub-steps',
      4,
      { traits: { isStale: true, isStrict: true } },
    ],
    [
      'steps of one size',
      'sub-steps',
      2,
      { capabilities: { canHandleVariableCommunicationStepSize: false } },
    ],
    ['order 1, and an error for more', 'polynomial', 3, polynomial(1, ERROR)],
    ['order 2, and a warning for more', 'polynomial', 4, polynomial(2, WARNING)],
    ['order 1, ignoring more in silence', 'polynomial', 3, polynomial(1, OK)],
    ['order 3', 'polynomial', 4, polynomial(3, ERROR)],
    ['FMI 2 model exchange', 'model-exchange', 4, MODEL_EXCHANGE],
    [
      'FMI 3 with both interfaces and no saved state',
      'model-exchange',
      4,
      { version: 3, interfaces: ['ModelExchange', 'CoSimulation'], ...NO_STATE },
    ],
    ['snapshots', 'sub-steps', 4, NO_STATE],
    ['no rollback', 'no-rollback', 2, { ...NO_STATE, rollback: 'none' }],
  ])('with %s is stepped in the mode %s, of order %d', async (_, mode, order, options) => {
    const path = paper(options);
    const { systems } = await checkModel(await loadModel(path), { workers: 'inline' });
    expect(systems.map((system) => system.road)).toEqual([mode, mode]);
    const coarse = await solve(path, { step: 0.05, tolerance: 1e-9, errorControl: false });
    const fine = await solve(path, { step: 0.025, tolerance: 1e-9, errorControl: false });
    expect(Math.log2(coarse.error / fine.error)).toBeGreaterThan(order - 0.25);
    expect(fine.error).toBeLessThan(0.025 ** order);
    const costs = mode === 'no-rollback' ? [expect.stringMatching(/cannot roll back/)] : [];
    expect(fine.warnings.slice(0, 1)).toEqual(costs);
  });

  it('holds the inputs of FMUs that only claim to take derivatives, and says so', async () => {
    const { error, warnings } = await solve(paper(polynomial(0, OK)));
    expect(error).toBeLessThan(1e-6);
    expect(warnings.join()).toMatch(/declares that it takes input derivatives/);
  });

  it('divides a step only where the fixed steps inside an FMU allow', async () => {
    const aligned = { ...body, update: 'REQUIRE(fmu, fabs(remainder(t, 0.001)) < 1e-12)' };
    const options = { version: 3, capabilities: { fixedInternalStepSize: 0.001 } };
    const path = model(paperModel(fmu(aligned, options), fmu(plate, options)));
    const { error, warnings } = await solve(path, { step: 0.004 });
    expect(error).toBeLessThan(1e-6);
    expect(warnings).toEqual([]);
  });
});

describe.skipIf(lacksCompiler)('an FMU on a ramp', () => {
  // x′ = t − x from x = 1 is t − 1 + 2 exp(−t).
  const ramp = (options, more) =>
    model({
      time: { stop: 1, step: 0.5 },
      systems: { source: { outputs: { y: 't' } }, lag: { fmu: fmu(lag, options), ...more } },
      connections: { 'lag.u': 'source.y' },
    });

  it('gets the ramp itself if it takes derivatives', async () => {
    const { final } = await finish(ramp(polynomial(1, ERROR)));
    expect(final['lag.x']).toBeCloseTo(2 / Math.E, 10);
  });

  it('is integrated by Couplet when that is asked for', async () => {
    const both = { interfaces: ['ModelExchange', 'CoSimulation'] };
    const { final } = await finish(ramp(both, { interface: 'model-exchange' }));
    expect(final['lag.x']).toBeCloseTo(2 / Math.E, 7);
  });

  it('is refused an interface that it lacks', async () => {
    await expect(loadModel(ramp({}, { interface: 'model-exchange' }))).rejects.toThrow(
      /does not offer model-exchange, only co-simulation/,
    );
  });

  it('is never given a step of a size that it cannot take', async () => {
    const path = model({
      time: { stop: 1, step: 0.25 },
      systems: {
        source: { outputs: { y: 't < 0.3 ? 0 : 1' } },
        lag: { fmu: fmu(lag, { capabilities: { canHandleVariableCommunicationStepSize: false } }) },
      },
      connections: { 'lag.u': 'source.y' },
    });
    const { failure } = await runFile(path);
    expect(failure).toMatchObject({ system: 'lag', time: 0.25 });
    expect(failure.message).toMatch(/only steps of one size, 0.25, but one of 0.05/);
  });
});
