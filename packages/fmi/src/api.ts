// The public face of this package. Its types are narrow views of what the readers make, so that
// those can change without breaking a program.
import type { Connection, System, SystemContext } from '@couplet/core';
import type { Experiment, Fmu as ReadFmu, InterfaceName } from './description/description.js';
import type { FmuValue } from './description/signals.js';
import * as archives from './fmu.js';
import * as structures from './ssp/structure.js';
import * as systems from './systems/create-system.js';
import type { FmuSystemOptions } from './systems/options.js';

/** Where an FMU is. */
export interface FmuLocation {
  /** The path of the file on disk. */
  readonly path: string;
  /** The FMU's path inside that file, where it is an SSP package. */
  readonly entry?: string;
}

/** A variable of an FMU. */
export interface FmuVariable {
  readonly name: string;
  /** As FMI 3.0 names it. FMI 2.0's Real is `Float64`, and its Integer is `Int32`. */
  readonly type: string;
  /** As the FMU declares it, such as `input`, `output` or `parameter`. */
  readonly causality: string;
  /** Whether it may be given a value before the simulation starts. */
  readonly isSettable: boolean;
  /** One number for every element, or one for all. Text has none. */
  readonly start: readonly number[] | undefined;
  readonly unit: { readonly name: string } | undefined;
}

/** What an FMU's `modelDescription.xml` says, in the same form for FMI 2.0 and 3.0. */
export interface FmuDescription {
  readonly fmiVersion: string;
  readonly modelName: string;
  readonly experiment: Experiment;
  readonly variables: readonly FmuVariable[];
}

/** An FMU that has been checked. Only `readFmu` and `readSystemStructure` make one. */
export interface Fmu {
  readonly location: FmuLocation;
  readonly description: FmuDescription;
}

/** An FMU in a system structure. */
export interface Component {
  /** The names of the systems around it, below the root, and its own, joined by dots. */
  readonly name: string;
  readonly fmu: Fmu;
  /** Its bound parameters and start values, in its own units. */
  readonly set: ReadonlyMap<string, FmuValue>;
  /** The interface that the file asks for, if any. */
  readonly interface?: InterfaceName;
}

/** A system structure with its hierarchy flattened. */
export interface SystemStructure {
  readonly components: readonly Component[];
  /** From FMU to FMU, with units and transformations as gain and offset. */
  readonly connections: readonly Connection[];
  readonly experiment: Experiment;
  /** What the file asks for and does not get. */
  readonly warnings: readonly string[];
}

/** Checks an FMU's archive and reads its description. None of its code runs. */
export function readFmu(location: FmuLocation): Promise<Fmu> {
  return archives.readFmu(location);
}

/**
 * Unpacks an FMU into a folder, which the caller removes once its systems are disposed of.
 * One that has sources and no binary for this platform is compiled.
 */
export function unpackFmu(location: FmuLocation, folder: string): Promise<void> {
  return archives.unpackFmu(location, folder);
}

/**
 * Makes a system of an unpacked FMU. Its native code runs from here on, with the user's rights: on
 * the calling thread, or in a child process if it is rolled back by memory snapshots.
 *
 * @example
 * const fmu = await readFmu({ path: 'pump.fmu' });
 * await unpackFmu(fmu.location, 'pump');
 * const system = await createFmuSystem(fmu, { folder: 'pump', step: 0.01 }, context);
 */
export function createFmuSystem(
  fmu: Fmu,
  options: FmuSystemOptions,
  context: SystemContext,
): Promise<System> {
  return systems.createFmuSystem(fmu as ReadFmu, options, context);
}

/** Reads an `.ssp` package or an `.ssd` file of SSP 1.0 or 2.0. No code of its FMUs runs. */
export function readSystemStructure(path: string): Promise<SystemStructure> {
  return structures.readSystemStructure(path);
}
