import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { body, failing, paperModel, plate } from '../../../fmi/test/fmus/models.js';
import {
  expectedPosition,
  finish,
  KINDS,
  lacksCompiler,
  NO_STATE,
  runFile,
  workshop,
} from './workshop.js';

const { fmu, model } = workshop();

// The test FMUs are built with `cc`, and Couplet goes by CC.
beforeAll(() => void vi.stubEnv('CC', 'no-such-compiler'));
afterAll(() => void vi.unstubAllEnvs());

describe.skipIf(lacksCompiler)('without a C compiler', () => {
  it.each(KINDS)('%s runs, and explains an error', async (_, options) => {
    const { final } = await finish(model(paperModel(fmu(body, options), fmu(plate, options))));
    expect(final['body.x_L'] / expectedPosition(0.64)).toBeCloseTo(1, 5);
    const broken = fmu(failing('return FAIL(fmu, "%s at %g", "stuck", 2.5)'), options);
    expect((await runFile(broken)).failure.message).toContain('stuck at 2.5');
  });

  it('an FMU without rollback is stepped once, and the warning says why', async () => {
    const file = model(paperModel(fmu(body, NO_STATE), fmu(plate)));
    const { warnings } = await finish(file, { set: { D_D: 4 }, stop: 1 });
    expect(warnings[0]).toMatch(
      /cannot roll back.*because the C compiler no-such-compiler was not found/,
    );
  });
});
