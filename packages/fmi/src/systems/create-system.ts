import type { System, SystemContext } from '@couplet/core';
import type { Fmu } from '../description/description.js';
import { buildHost } from '../native/host-files.js';
import { Loader } from '../native/loader.js';
import { isPythonFmu, loadPython } from '../native/python.js';
import { chooseStepping, MODE_ACCURACY, withRollback } from '../stepping-mode.js';
import type { Rollback, Stepping, SteppingMode } from '../stepping-mode.js';
import { CoSimulationDriver } from './co-simulation.js';
import { FmuSystem, ReplayableFmuSystem } from './fmu-system.js';
import { findInternalStep } from './internal-step.js';
import { ModelExchangeDriver } from './model-exchange.js';
import type { EngineOptions } from './options.js';
import { Runtime } from './runtime.js';
import { doubtSnapshots } from './snapshot-test.js';

/** How an FMU has turned out to be stepped. Plain data. */
export interface SteppingReport {
  readonly mode: SteppingMode;
  readonly rollback: Rollback;
  /** Why snapshots were wanted and are not used. */
  readonly snapshotDoubt: string | undefined;
  readonly internalStep: number | undefined;
}

function wantsSnapshots(
  stepping: Stepping,
  { rollback = 'auto', isUncoupled }: EngineOptions,
): boolean {
  return (
    rollback === 'memory' || (rollback === 'auto' && stepping.rollback !== 'own' && !isUncoupled)
  );
}

function lookForInternalStep(runtime: Runtime, { internalStep, isUncoupled }: EngineOptions): void {
  const { interface: name, capabilities } = runtime.stepping;
  const isDivided = name === 'co-simulation' && capabilities.variableStep && runtime.savesState;
  if (!isDivided || isUncoupled || internalStep !== undefined) return;
  runtime.internalStep ??= findInternalStep(runtime);
}

/** Ends the instance of a trial, which may have crashed. */
function discard(runtime: Runtime): void {
  try {
    runtime.stop();
  } catch {
    // The run's own instances show whether that matters.
  }
}

/** Tries the FMU out, on instances that are thrown away. */
function chooseRuntime(
  fmu: Fmu,
  options: EngineOptions,
  context: SystemContext,
  loader: Loader,
): { runtime: Runtime; snapshotDoubt?: string } {
  const stepping = chooseStepping(fmu, options);
  let snapshotDoubt: string | undefined;
  if (wantsSnapshots(stepping, options)) {
    const runtime = new Runtime(fmu, withRollback(stepping, 'memory'), options, context, loader);
    snapshotDoubt = isPythonFmu(fmu) ? 'it runs Python' : (loader.lack ?? doubtSnapshots(runtime));
    if (snapshotDoubt === undefined) lookForInternalStep(runtime, options);
    discard(runtime);
    snapshotDoubt ??= runtime.sideEffect && `it ${runtime.sideEffect}`;
    if (snapshotDoubt === undefined) return { runtime };
  }
  const runtime = new Runtime(fmu, stepping, options, context, loader);
  try {
    lookForInternalStep(runtime, options);
  } finally {
    discard(runtime);
  }
  return { runtime, snapshotDoubt };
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
