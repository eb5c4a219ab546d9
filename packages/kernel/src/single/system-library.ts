import type { System } from '@couplet/core';
import type { EquationSpec, Settings } from '@couplet/model';
import { blueprintOf } from '../systems/blueprint.js';
import { findFamilies, type Constant } from '../systems/families.js';
import { resolveIntegrator } from '../systems/integrator-settings.js';
import type { LaneSpec } from '../systems/lane-system.js';
import { tableWarnings } from '../systems/table-warnings.js';
import { SingleSystem, type Member } from './single-system.js';
import { compileSystem } from './system-program.js';

/** An integrator follows a state that is at least this many times its absolute tolerance. */
const RESOLVED_STATE = 10;

/** Tells of a tolerance that the integrator cannot keep, or that is too coarse for the start state. */
function toleranceWarnings(spec: EquationSpec, settings: Settings, system: System): string[] {
  const { method, tolerance } = resolveIntegrator(spec.integrator, settings);
  const warnings: string[] = [];
  if (tolerance.relative > (spec.integrator.tolerance ?? Infinity)) {
    warnings.push(`Rounding limits the tolerance of system ${spec.name} to ${tolerance.relative}.`);
  }
  if (method === 'rk4' || tolerance.followsSize) return warnings;
  const states = new Float64Array(system.states.length);
  system.readStates(states);
  const size = states.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (!(size > 0 && size < RESOLVED_STATE * tolerance.absolute)) return warnings;
  const setting = spec.integrator.tolerance === undefined ? '--atol' : 'integrator tolerance';
  return warnings.concat(
    `The states of system ${spec.name} start within ${size.toPrecision(2)} of 0, too small for its ` +
      `integrator's absolute tolerance ${tolerance.absolute.toPrecision(1)}. If such values matter, ` +
      `give a smaller ${setting}.`,
  );
}

/**
 * Makes equation systems, tables and delays for runs, from their lane code at one lane. Equal
 * systems share their code, and so do all cases of a sweep.
 *
 * @example
 * const library = new SystemLibrary(model.systems, settings, true);
 * const tank = library.create(model.systems[0], settings.parameters, console.warn);
 */
export class SystemLibrary {
  private readonly entries = new Map<
    LaneSpec,
    Member & { constants: Constant[]; warnings: string[] }
  >();

  /** The parameters of `settings` play no part. Unless it `locates`, no switch is frozen. */
  constructor(
    specs: readonly LaneSpec[],
    private readonly settings: Settings,
    locates: boolean,
  ) {
    for (const family of findFamilies(specs, new Map())) {
      const blueprint = blueprintOf(family.template, settings, locates);
      const shared = { blueprint, program: compileSystem(family, blueprint, settings), spare: [] };
      for (const [order, index] of family.members.entries()) {
        const spec = specs[index];
        this.entries.set(spec, {
          ...shared,
          spec,
          description: blueprint.describe(spec),
          constants: Array.from(family.constants.values(), (entries) => entries[order]),
          warnings: spec.kind === 'table' ? tableWarnings(spec, settings) : [],
        });
      }
    }
  }

  create(
    spec: LaneSpec,
    parameters: ReadonlyMap<string, number>,
    warn: (message: string) => void,
  ): System {
    const entry = this.entries.get(spec);
    if (!entry) throw new Error(`The system ${spec.name} is not in this library`);
    const constants = entry.constants.map((constant) =>
      typeof constant === 'number' ? constant : (parameters.get(constant) as number),
    );
    const system = new SingleSystem(entry, constants, this.settings, warn);
    const warnings =
      spec.kind === 'equations' ? toleranceWarnings(spec, this.settings, system) : entry.warnings;
    for (const warning of warnings) warn(warning);
    return system;
  }
}
