import { SystemFault, type Member, type SystemGroup } from '@couplet/core';
import type { Model, Settings } from '@couplet/model';
import { isBlackBox } from '@couplet/model/internal';
import { availableParallelism } from 'node:os';
import { DEFAULT_TIMEOUT, type WorkerMode, type WorkerOptions } from './worker-options.js';
import { planPartitions } from './workers/plan.js';
import { CurrentGroup } from './systems/current-group.js';
import { distinctWarnings } from './systems/distinct-warnings.js';
import type { HostedMember } from './systems/host.js';
import { startInlineHost, type SystemHost } from './systems/inline.js';
import { checkModuleConnections } from './systems/module-connections.js';
import type { Spent } from './systems/stopwatch.js';
import { unpackModel } from './systems/unpack.js';

/** Where and how a model's systems run. */
export interface OpenOptions extends WorkerOptions {
  /** How many cores the systems may keep busy. Default: all. */
  readonly cores?: number;
  /** The folder of `unpackModel`, where several threads share it. Default: one of its own. */
  readonly fmuFolder?: string;
  /** Breaks off the wait for systems to start on workers, and has its reason thrown. */
  readonly signal?: AbortSignal;
  /** Gets each distinct warning once. */
  onWarning?(message: string): void;
  /** Told now and then how long some of the modules and FMUs have taken so far. */
  readonly onSpent?: ((spent: Spent) => void) | undefined;
}

/** A model's systems, ready to be coupled. */
export interface OpenSystems {
  /** The same object for every case. */
  readonly group: SystemGroup;
  /** What each member's System can do by itself. The group supplies the rest. */
  readonly abilities: readonly Pick<HostedMember, 'rollback' | 'givesSlopes' | 'steppingReport'>[];
  /** The most isolated place in which a system runs. */
  readonly mode: Exclude<WorkerMode, 'auto'>;
  /**
   * Gives `group` fresh systems, with these values over the settings' parameters. Workers that
   * crashed or hung are replaced. It may throw `SystemFault`, and can then be called again.
   */
  reset(parameters: ReadonlyMap<string, number>): Promise<void>;
  /** Frees the systems, ends the workers and removes temporary files. */
  close(): Promise<void>;
}

/**
 * Makes a model's systems where `workers` says. Throws `InputError` for a module or an FMU that
 * cannot be used, and `SystemFault` for one that throws, crashes or hangs as it starts.
 */
export async function openSystems(
  model: Model,
  settings: Settings,
  options: OpenOptions = {},
): Promise<OpenSystems> {
  const systems = await open(model, settings, options, false);
  const { members } = systems.group;
  const isAtOdds =
    members.some(({ keepsSteps }) => keepsSteps) && members.some(({ hasSwitches }) => hasSwitches);
  if (!isAtOdds) return systems;
  // Only a running system knows that it takes whole steps, over which no switch may stay frozen.
  await systems.close();
  return open(model, settings, options, true);
}

async function open(
  model: Model,
  settings: Settings,
  options: OpenOptions,
  keepsSteps: boolean,
): Promise<OpenSystems> {
  const { workers = 'auto', timeout = DEFAULT_TIMEOUT, cores = availableParallelism() } = options;
  const warn = distinctWarnings((message) => options.onWarning?.(message));
  const partitions = await planPartitions(model, settings, workers, cores);
  const uses = (mode: WorkerMode): boolean =>
    partitions.some((partition) => partition.mode === mode);
  const mode = (['processes', 'threads'] as const).find(uses) ?? 'inline';
  if (mode === 'inline' && options.timeout && model.systems.some(isBlackBox)) {
    warn('The time-out has no effect on systems that run inline.');
  }

  const unpacked = options.fmuFolder === undefined ? await unpackModel(model) : undefined;
  const { connections } = model;
  const { onSpent } = options;
  const setup = {
    // Compiled code is kept for each list of systems, and holds these settings.
    systems: [...model.systems],
    keepsSteps,
    isTimed: onSpent !== undefined,
    connections,
    isUncoupled: connections.length === 0,
    settings,
    fmuFolder: options.fmuFolder ?? unpacked?.folder,
  };
  let host: SystemHost | undefined;
  const close = async (): Promise<void> => {
    const closing = host;
    host = undefined;
    try {
      await closing?.close();
    } finally {
      unpacked?.remove();
    }
  };

  try {
    if (mode === 'inline') host = startInlineHost(setup, { warn, onSpent });
    else {
      const { startWorkerHost } = await import('./workers/worker-host.js');
      const { signal } = options;
      host = await startWorkerHost(setup, partitions, {
        timeout: timeout || Infinity,
        signal,
        warn,
        onSpent,
      });
    }
    const first = await host.open(settings.parameters);
    const { members } = first;
    const group = new CurrentGroup(first.group);
    checkModuleConnections(model, members);
    const reset = async (parameters: ReadonlyMap<string, number>): Promise<void> => {
      if (!host) throw new Error('The systems have been closed.');
      const next = await host.open(new Map([...settings.parameters, ...parameters]));
      group.current = next.group;
      expectSamePorts(model, members, next.members);
    };
    return { group, abilities: members, mode, reset, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** A sweep's connections and columns are fixed, but a black box's ports may follow parameters. */
function expectSamePorts(model: Model, first: readonly Member[], now: readonly Member[]): void {
  const portsOf = ({ inputs, outputs, states }: Member): string =>
    JSON.stringify([inputs, outputs, states]);
  const changed = model.systems.find(
    (spec, index) => isBlackBox(spec) && portsOf(first[index]) !== portsOf(now[index]),
  );
  if (!changed) return;
  const message = 'its inputs, outputs or states differ from case to case';
  throw new SystemFault(message, 'system-error', changed.name);
}
