import { extname } from 'node:path';
import type {
  Capabilities,
  Experiment,
  Fmu,
  InterfaceName,
  Variable,
} from './description/description.js';
import { findBinary, platformsOf } from './description/platform.js';
import { refuse } from './files/location.js';
import { readFmu } from './fmu.js';
import { outlineStructure } from './ssp/structure.js';

/** A variable, as its FMU declares it. */
export interface VariableInfo {
  readonly name: string;
  /** As FMI 3.0 names it. */
  readonly type: string;
  readonly causality: string;
  readonly variability: string;
  readonly start?: number | string | readonly number[];
  readonly unit?: string;
  /** An array's sizes, or the names of the variables that hold them. */
  readonly dimensions?: readonly (number | string)[];
  readonly description?: string;
}

/** What an FMU declares. */
export interface FmuInfo {
  readonly kind: 'fmu';
  readonly modelName: string;
  readonly fmiVersion: string;
  readonly tool?: string;
  /** The capabilities of each interface that it has. */
  readonly interfaces: Readonly<Partial<Record<InterfaceName, readonly string[]>>>;
  /** The folders of its binaries, and `sources` if it ships those. */
  readonly platforms: readonly string[];
  /** Whether it has a binary for this platform, or sources to compile. */
  readonly runsHere: boolean;
  readonly experiment: Experiment;
  readonly variables: readonly VariableInfo[];
}

/** What a system structure holds. */
export interface StructureInfo {
  readonly kind: 'ssp';
  readonly experiment: Experiment;
  readonly components: readonly (FmuInfo & { readonly name: string })[];
  /** As `system.input: system.output`, through the hierarchy as the file has it. */
  readonly connections: readonly string[];
}

function capabilityNames(declared: Capabilities): string[] {
  return Object.entries({
    rollback: declared.savesState,
    'variable step': declared.variableStep,
    [`internal steps of ${declared.fixedInternalStep}`]: declared.fixedInternalStep !== undefined,
    'input derivatives': declared.takesInputDerivatives,
    'output derivatives': declared.givesOutputDerivatives,
    'once per process': declared.oncePerProcess,
  }).flatMap(([name, isDeclared]) => (isDeclared ? name : []));
}

function variableInfo(variable: Variable, all: readonly Variable[]): VariableInfo {
  const { name, type, causality, variability, unit, description } = variable;
  const start =
    variable.startText ?? (variable.start?.length === 1 ? variable.start[0] : variable.start);
  const dimensions = variable.dimensions.map((one) =>
    'size' in one
      ? one.size
      : (all.find(({ reference }) => reference === one.reference)?.name ?? '?'),
  );
  return {
    ...{ name, type, causality, variability, start, unit: unit?.name, description },
    ...(dimensions.length > 0 && { dimensions }),
  };
}

function fmuInfo(fmu: Fmu): FmuInfo {
  const { modelName, fmiVersion, tool, experiment, variables } = fmu.description;
  const offered = Object.entries(fmu.description.interfaces).filter(([, declared]) => declared);
  return {
    kind: 'fmu',
    modelName,
    fmiVersion,
    tool,
    interfaces: Object.fromEntries(offered.map(([name, one]) => [name, capabilityNames(one)])),
    platforms: platformsOf(fmu.files),
    runsHere: offered.some(([, { modelIdentifier }]) => findBinary(modelIdentifier, fmu)),
    experiment,
    variables: variables.map((variable) => variableInfo(variable, variables)),
  };
}

/**
 * What an `.fmu`, an `.ssp` or an `.ssd` file declares, whatever its platform. No code of it runs.
 *
 * @example
 * const info = await readInfo('pump.fmu');
 * if (info.kind === 'fmu') console.table(info.variables);
 */
export async function readInfo(path: string): Promise<FmuInfo | StructureInfo> {
  if (/^\.(ya?ml|json)$/i.test(extname(path))) {
    refuse(
      { path },
      'This is a model file, which `couplet check` describes. Give an .fmu, .ssp or .ssd.',
    );
  }
  if (!/^\.ss[pd]$/i.test(extname(path))) return fmuInfo(await readFmu({ path }));
  const { experiment, fmus, connections } = await outlineStructure(path);
  const components = [...fmus].map(([name, fmu]) => ({ name, ...fmuInfo(fmu) }));
  return { kind: 'ssp', experiment, components, connections };
}
