import { checkModel, loadModel } from '@couplet/engine';
import { describe, expect, test } from 'vitest';
import { input, output, parameter } from '../../../fmi/test/fmus/models.js';
import { lacksCompiler, NO_STATE, workshop } from '../fmu/workshop.js';

const { fmu, write } = workshop();
const gearbox = {
  variables: {
    torque: input(),
    speed: output(),
    ratio: parameter(2),
    gear: parameter(1, { type: 'Enumeration' }),
  },
};
const modelOf = (path, line = '', connection = '') =>
  loadModel(
    write(
      'model.yaml',
      `format: 1
time: { stop: 1, step: 0.5 }
parameters: { teeth: 3 }
systems:
  box:
    fmu: ${path}
    ${line}
connections: { ${connection} }`,
    ),
  );

describe.skipIf(lacksCompiler)('an FMU in a model file', () => {
  test.each([
    ['set: { ration: 1 }', '', /:7:12: .*Did you mean 'ratio'/],
    ['set: { ratio: 2 * teth }', '', /:7:23: .*Did you mean 'teeth'/],
    ['set: { gear: hihg }', '', /:7:18: .*Did you mean 'high'/],
    ['record: [speed, rato]', '', /:7:21: .*Did you mean 'ratio'/],
    ['interface: cosimulation', '', /:7:16: .*Did you mean 'co-simulation'/],
    ['', 'box.tork: box.speed', /:8:16: Unknown input 'tork'.*torque/],
  ])('has its names checked: %s%s', async (line, connection, message) => {
    await expect(modelOf(fmu(gearbox), line, connection)).rejects.toThrow(message);
  });

  test('has its stepping mode in the check, and may leave inputs unconnected', async () => {
    const model = await modelOf(fmu(gearbox, { ...NO_STATE, interfaces: ['CoSimulation'] }));
    const { status, systems } = await checkModel(model, { workers: 'inline' });
    expect(status).toBe('ok');
    expect(systems[0]).toMatchObject({ kind: 'fmu', inputs: [], road: 'no-rollback' });
    expect(systems[0].accuracy).toMatch(/extrapolat/);
  });
});
