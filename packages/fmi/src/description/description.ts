import type { Location } from '../files/location.js';
import type { Unit } from './units.js';

/** The types of FMI 3.0. FMI 2.0's Real is `Float64`, and its Integer is `Int32`. */
export const VARIABLE_TYPES = [
  'Float64',
  'Float32',
  'Int8',
  'UInt8',
  'Int16',
  'UInt16',
  'Int32',
  'UInt32',
  'Int64',
  'UInt64',
  'Boolean',
  'Enumeration',
  'String',
  'Binary',
] as const;

/** The type of a variable's values. */
export type VariableType = (typeof VARIABLE_TYPES)[number];

/** The length of one of an array's dimensions, or the variable that holds it. */
export type Dimension = { readonly size: number } | { readonly reference: number };

/** A variable of an FMU. */
export interface Variable {
  readonly name: string;
  readonly reference: number;
  readonly type: VariableType;
  readonly causality: string;
  readonly variability: string;
  readonly description: string | undefined;
  readonly isContinuous: boolean;
  /** Whether it may be given a value before the simulation starts. */
  readonly isSettable: boolean;
  readonly dimensions: readonly Dimension[];
  /** One number for every element, or one for all. Text has none. */
  readonly start: readonly number[] | undefined;
  readonly startText: string | undefined;
  readonly unit: Unit | undefined;
  /** Whether it is a difference, whatever unit it is given in. */
  readonly isRelative: boolean;
  /** An enumeration's values by name. */
  readonly items: ReadonlyMap<string, number> | undefined;
}

/** The ways to use an FMU that Couplet supports. */
export type InterfaceName = 'co-simulation' | 'model-exchange';

/** What an FMU declares for one of its interfaces. */
export interface Capabilities {
  readonly modelIdentifier: string;
  readonly savesState: boolean;
  readonly oncePerProcess: boolean;
  readonly variableStep: boolean;
  readonly fixedInternalStep: number | undefined;
  readonly takesInputDerivatives: boolean;
  readonly givesOutputDerivatives: boolean;
  readonly needsCompletedSteps: boolean;
  /** FMI 3.0 lists them in a file of their own instead. */
  readonly sourceFiles: readonly string[];
}

/** A file's suggestions for a run. */
export interface Experiment {
  readonly start?: number;
  readonly stop?: number;
  readonly step?: number;
  readonly tolerance?: number;
}

/** What Couplet needs of a `modelDescription.xml`, in the same form for both versions. */
export interface ModelDescription {
  readonly version: 2 | 3;
  readonly fmiVersion: string;
  readonly modelName: string;
  readonly tool: string | undefined;
  readonly token: string;
  readonly interfaces: Readonly<Partial<Record<InterfaceName, Capabilities>>>;
  readonly logCategories: readonly string[];
  readonly experiment: Experiment;
  readonly variables: readonly Variable[];
  /** Variables by their names and by their aliases. */
  readonly byName: ReadonlyMap<string, Variable>;
  /** What outputs depend on directly. Where that is not declared, it may be anything. */
  readonly dependencies: ReadonlyMap<Variable, ReadonlySet<Variable> | undefined>;
  /** The variables that initialization computes, and from what. */
  readonly initialDependencies: ReadonlyMap<Variable, ReadonlySet<Variable> | undefined>;
  readonly states: readonly Variable[];
  /** FMI 3.0 instances are asked for this instead. */
  readonly indicatorCount: number;
}

/** Whether a variable's values are numbers to Couplet, so that it can be a signal. */
export function isNumeric({ type }: Variable): boolean {
  return type !== 'String' && type !== 'Binary';
}

/** An FMU as its archive describes it. */
export interface Fmu {
  readonly location: Location;
  readonly description: ModelDescription;
  /** The paths of the archive's files. */
  readonly files: readonly string[];
}
