import type { System, SystemContext } from '@couplet/core';
import { Signals } from '@couplet/fmi/internal';
import * as fmi from '@couplet/fmi/internal/run';
import { resolveIntegrator } from '@couplet/kernel/internal';
import type { FmuSpec, Settings } from '@couplet/model';
import { outputsOf, valuesFor } from '@couplet/model/internal/fmu';
import { openUnpacked } from './unpack.js';

/** Makes the system for one case. `shared` is the folder that `unpackFmus` has made. */
export async function createFmuSystem(
  spec: FmuSpec,
  wiring: { inputs: readonly string[]; isUncoupled: boolean },
  settings: Settings,
  context: SystemContext,
  shared: string,
): Promise<System> {
  const { fmu, folder, host } = await openUnpacked(shared, spec);
  const set = valuesFor(spec, settings.parameters);
  const integrator = resolveIntegrator(spec.integrator, settings);
  const options: fmi.EngineOptions = {
    folder,
    host,
    sharedFolder: shared,
    // Macro-steps land on the output grid, so a finer one shortens them all.
    step: Math.min(settings.time.step, settings.outputStep ?? Infinity),
    ...wiring,
    outputs: outputsOf(new Signals(fmu.description, set), spec),
    record: spec.record,
    set,
    interface: spec.interface,
    rollback: spec.rollback,
    internalStep: spec.internalStep,
    log: spec.log,
    followsSize: integrator.tolerance.followsSize,
    integrator: { ...integrator, method: settings.integrator ?? spec.integrator.method },
  };
  return fmi.createFmuSystem(fmu, options, {
    ...context,
    tolerance: integrator.tolerance.relative,
  });
}
