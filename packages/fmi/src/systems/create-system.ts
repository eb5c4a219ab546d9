import type { System, SystemContext } from '@couplet/core';
import type { Fmu } from '../fmu.js';
import { loadKoffi } from '../native/library.js';
import { MODE_ACCURACY } from '../stepping-mode.js';
import { CoSimulationDriver } from './co-simulation.js';
import { FmuSystem, ReplayableFmuSystem } from './fmu-system.js';
import { ModelExchangeDriver } from './model-exchange.js';
import type { FmuSystemOptions } from './options.js';
import { Runtime } from './runtime.js';

/**
 * Makes a system of an unpacked FMU. Its native code runs on the calling thread, with the user's
 * rights, from the system's first call on.
 */
export async function createFmuSystem(
  fmu: Fmu,
  options: FmuSystemOptions,
  context: SystemContext,
): Promise<System> {
  const warn = (message: string): void => context.warn(`${context.name}: ${message}`);
  const runtime = new Runtime(fmu, options, { ...context, warn }, await loadKoffi());
  const { mode } = runtime.stepping;
  if (mode === 'model-exchange')
    return new ReplayableFmuSystem(runtime, new ModelExchangeDriver(runtime));
  const driver = new CoSimulationDriver(runtime);
  const { inputs, outputs } = runtime.ports;
  const hasRealInputs = inputs.some(({ variable }) => variable.type.startsWith('Float'));
  if (hasRealInputs && ![...inputs, ...outputs].some(({ variable }) => variable.isContinuous)) {
    // Some exporters declare every variable discrete, whatever it is.
    warn(
      'The FMU declares all its signals discrete, so they are held over each macro-step and ' +
        'not iterated. If they really change all the time, the error is of order 1 in the step.',
    );
  }
  if (mode !== 'no-rollback') return new ReplayableFmuSystem(runtime, driver);
  if (runtime.continuous.length > 0) warn(MODE_ACCURACY[mode]);
  return new FmuSystem(runtime, driver);
}
