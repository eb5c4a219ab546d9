import type { SystemContext } from '@couplet/core';
import type { Fmu } from '../description/description.js';
import type { Loader } from '../native/loader.js';
import { isPythonFmu } from '../native/python.js';
import { chooseStepping, withRollback, type Stepping } from '../stepping-mode.js';
import { findInternalStep } from './internal-step.js';
import type { EngineOptions } from './options.js';
import { Runtime } from './runtime.js';
import { doubtSnapshots } from './snapshot-test.js';

interface Choice {
  readonly runtime: Runtime;
  /** Why snapshots were wanted and are not used. */
  readonly snapshotDoubt?: string | undefined;
}

/** What the trials of an FMU have found, and under which conditions. */
interface Findings {
  readonly conditions: string;
  readonly stepping: Stepping;
  readonly internalStep: number | undefined;
  readonly snapshotDoubt: string | undefined;
}

/** For each FMU, by the name of its system. A sweep leaves most of its FMUs' values alone. */
const lastFindings = new WeakMap<Fmu, Map<string, Findings>>();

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
function tryOut(fmu: Fmu, options: EngineOptions, context: SystemContext, loader: Loader): Choice {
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

function conditionsOf(options: EngineOptions, { start, stop, tolerance }: SystemContext): string {
  // JSON has no maps, and writes all numbers that are not finite alike.
  const values = Array.from(options.set ?? [], ([name, value]) => [name, String(value)]);
  return JSON.stringify([options, values, start, stop, tolerance]);
}

/** Decides how an FMU is stepped: by trials, unless it has just had them on the same values. */
export function chooseRuntime(
  fmu: Fmu,
  options: EngineOptions,
  context: SystemContext,
  loader: Loader,
): Choice {
  const systems = lastFindings.get(fmu) ?? new Map<string, Findings>();
  lastFindings.set(fmu, systems);
  const conditions = conditionsOf(options, context);
  const known = systems.get(context.name);
  if (known?.conditions === conditions) {
    const runtime = new Runtime(fmu, known.stepping, options, context, loader);
    runtime.internalStep = known.internalStep;
    return { runtime, snapshotDoubt: known.snapshotDoubt };
  }
  const { runtime, snapshotDoubt } = tryOut(fmu, options, context, loader);
  const { stepping, internalStep } = runtime;
  systems.set(context.name, { conditions, stepping, internalStep, snapshotDoubt });
  return { runtime, snapshotDoubt };
}
