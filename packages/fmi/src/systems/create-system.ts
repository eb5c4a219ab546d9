import type { System, SystemContext } from '@couplet/core';
import type { Fmu } from '../description/description.js';
import { buildHost } from '../native/host-files.js';
import { Loader } from '../native/loader.js';
import { isPythonFmu, loadPython } from '../native/python.js';
import { MODE_ACCURACY, type Rollback, type SteppingMode } from '../stepping-mode.js';
import { chooseRuntime } from './choose-runtime.js';
import { CoSimulationDriver } from './co-simulation.js';
import { FmuSystem, ReplayableFmuSystem } from './fmu-system.js';
import { ModelExchangeDriver } from './model-exchange.js';
import type { EngineOptions } from './options.js';
import type { Runtime } from './runtime.js';

/** How an FMU has turned out to be stepped. Plain data. */
export interface SteppingReport {
  readonly mode: SteppingMode;
  readonly rollback: Rollback;
  /** Why snapshots were wanted and are not used. */
  readonly snapshotDoubt: string | undefined;
  readonly internalStep: number | undefined;
}

function warnOfLimits(runtime: Runtime, snapshotDoubt: string | undefined): void {
  const { ports, stepping, options, context } = runtime;
  const signals = [...ports.inputs, ...ports.outputs].map(({ variable }) => variable);
  const hasRealInputs = ports.inputs.some(({ variable }) => variable.type.startsWith('Float'));
  const isCoSimulation = stepping.interface === 'co-simulation';
  if (isCoSimulation && hasRealInputs && !signals.some(({ isContinuous }) => isContinuous)) {
    // Some exporters declare every variable discrete, whatever it is.
    context.warn(
      'The FMU declares all its signals discrete, so they are held over each macro-step and ' +
        'not iterated. If they really change all the time, the error is of order 1 in the step.',
    );
  }
  const why = snapshotDoubt ? `Memory snapshots are not used, because ${snapshotDoubt}.` : '';
  if (stepping.rollback === 'none' && runtime.continuous.length > 0) {
    context.warn(`${MODE_ACCURACY[stepping.mode]} ${why}`.trim());
  } else if (why && options.rollback === 'memory') context.warn(why);
}

/** Makes a system of an unpacked FMU. Its native code runs from here on, with the user's rights. */
export async function createFmuSystem(
  fmu: Fmu,
  options: EngineOptions,
  given: SystemContext,
): Promise<System & { readonly steppingReport: SteppingReport }> {
  const warn = (text: string): void => given.warn(`${given.name}: ${text}`);
  const context = Object.assign({}, given, { warn });
  const loader = await Loader.for(options.host ?? (await buildHost()));
  if (isPythonFmu(fmu)) loadPython(loader.caller.koffi);
  const { runtime, snapshotDoubt } = chooseRuntime(fmu, options, context, loader);
  const { mode, rollback, interface: name, binary } = runtime.stepping;
  if (binary.isMisnamed) {
    context.warn(
      `The FMU's binary is not named as its description says, so ${binary.path} is used.`,
    );
  }
  warnOfLimits(runtime, snapshotDoubt);
  const Driver = name === 'model-exchange' ? ModelExchangeDriver : CoSimulationDriver;
  const Kind = rollback === 'none' ? FmuSystem : ReplayableFmuSystem;
  const steppingReport = { mode, rollback, snapshotDoubt, internalStep: runtime.internalStep };
  return Object.assign(new Kind(runtime, new Driver(runtime)), { steppingReport });
}
