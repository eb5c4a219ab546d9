import { evaluate } from '@couplet/compiler';
import { InputError, type Connection, type System, type SystemContext } from '@couplet/core';
import {
  locatesSwitches,
  resolveIntegrator,
  SystemLibrary,
  type LaneSpec,
} from '@couplet/kernel/internal';
import type { ModuleSpec, Settings, SetValue, SystemSpec } from '@couplet/model';
import { isBlackBox } from '@couplet/model/internal';
import { createModuleSystem } from './module.js';

/** All that is needed to make some of a model's systems. It can be posted to a worker. */
export interface Setup {
  readonly systems: readonly SystemSpec[];
  readonly connections: readonly Connection[];
  /** Whether the whole model has no connection. */
  readonly isUncoupled: boolean;
  /** Whether some system of the model takes only whole steps, so that no switch can be located. */
  readonly keepsSteps?: boolean;
  /** Whether the time of each module and FMU is measured. */
  readonly isTimed?: boolean;
  readonly settings: Settings;
  /** Where the model's FMUs are unpacked. */
  readonly fmuFolder: string | undefined;
}

/** The part of a context that all systems of a case share. */
export function sharedContext(settings: Settings): Omit<SystemContext, 'name' | 'warn' | 'log'> {
  const { absolute, relative } = resolveIntegrator({}, settings).tolerance;
  return {
    start: settings.time.start,
    stop: settings.time.stop,
    parameters: Object.freeze(Object.fromEntries(settings.parameters)),
    tolerance: relative > 0 ? relative : absolute,
  };
}

/** The lane code of a setup's systems is compiled once, and serves all cases. */
const libraries = new WeakMap<Setup['systems'], SystemLibrary>();

function libraryOf({ systems, settings, keepsSteps }: Setup): SystemLibrary {
  let library = libraries.get(systems);
  if (!library) {
    const specs = systems.filter((spec): spec is LaneSpec => !isBlackBox(spec));
    library = new SystemLibrary(specs, settings, locatesSwitches(settings) && !keepsSteps);
    libraries.set(systems, library);
  }
  return library;
}

/** The one place where a system's description becomes a System. */
export async function createSystem(
  spec: SystemSpec,
  setup: Setup,
  context: SystemContext,
): Promise<System> {
  const { connections, isUncoupled, settings, fmuFolder } = setup;
  switch (spec.kind) {
    case 'equations':
    case 'delay':
    case 'table':
      return libraryOf(setup).create(spec, settings.parameters, context.warn);
    case 'module': {
      const parameters = { ...context.parameters, ...ownValues(spec, settings) };
      return createModuleSystem(spec, { ...context, parameters });
    }
    case 'fmu': {
      if (fmuFolder === undefined) throw new Error('its FMU has not been unpacked');
      const { createFmuSystem } = await import('../fmu/index.js');
      const inputs = connections
        .filter(({ input }) => input.system === spec.name)
        .map(({ input }) => input.name);
      return createFmuSystem(spec, { inputs, isUncoupled }, settings, context, fmuFolder);
    }
  }
}

function ownValues(spec: ModuleSpec, { parameters }: Settings): SystemContext['parameters'] {
  const valueOf = (name: string, value: SetValue): number | string | boolean => {
    if (typeof value !== 'object') return value;
    if ('kind' in value) return evaluate(value, parameters);
    throw new InputError(`${spec.name}.${name}: a module takes no arrays under "set"`);
  };
  return Object.fromEntries([...spec.set].map(([name, value]) => [name, valueOf(name, value)]));
}
