import type { Expression } from '@couplet/compiler';
import type { Connection, Place, Scheme, SolverOptions, TimeSpan } from '@couplet/core';
import type { IntegratorName } from '@couplet/integrators';
import type { FMU_INTERFACES, INTERPOLATIONS, KERNELS } from './keys.js';

/** A name and its formula. */
export interface NamedExpression {
  readonly name: string;
  readonly expression: Expression;
}

/** How Couplet integrates a system. What is absent follows the run's settings. */
export interface IntegratorSpec {
  readonly method?: IntegratorName;
  readonly tolerance?: number;
  /** The step of `rk4`, and the largest step of the others. */
  readonly step?: number;
}

/** A state of an equation system. */
export interface StateSpec {
  readonly name: string;
  /** A formula of parameters. */
  readonly start: Expression;
  readonly derivative: Expression;
}

/**
 * A system of equations, with its `define` entries substituted. Each symbol is `t`, an input, a
 * state or a parameter, and no name is two of these.
 */
export interface EquationSpec {
  readonly kind: 'equations';
  readonly name: string;
  readonly inputs: readonly string[];
  readonly states: readonly StateSpec[];
  readonly outputs: readonly NamedExpression[];
  readonly integrator: IntegratorSpec;
}

/** A value under `set`: text, a flag, a formula of parameters, or an array of formulas. */
export type SetValue = string | boolean | Expression | readonly Expression[];

/** An FMU. */
export interface FmuSpec {
  readonly kind: 'fmu';
  readonly name: string;
  /** The absolute path of the archive. */
  readonly path: string;
  /** The FMU's path inside the archive, where that is an SSP file. */
  readonly entry?: string;
  readonly set: ReadonlyMap<string, SetValue>;
  readonly record: readonly string[];
  readonly interface?: (typeof FMU_INTERFACES)[number];
  readonly integrator: IntegratorSpec;
}

/** A JavaScript module whose default export is a `SystemFactory`. */
export interface ModuleSpec {
  readonly kind: 'module';
  readonly name: string;
  /** The absolute path of the module. */
  readonly path: string;
  readonly set: ReadonlyMap<string, SetValue>;
}

/** Outputs read from a table. A time that stands twice marks a jump. */
export interface TableSpec {
  readonly kind: 'table';
  readonly name: string;
  readonly interpolation: (typeof INTERPOLATIONS)[number];
  readonly times: Float64Array;
  readonly outputs: readonly { readonly name: string; readonly values: Float64Array }[];
}

/** One system of a model. */
export type SystemSpec = EquationSpec | FmuSpec | ModuleSpec | TableSpec;

/** The model's own defaults for the coupling. */
export interface CouplingSpec {
  readonly scheme?: Scheme;
  /** A built-in solver's name, a package name or a path. */
  readonly solver?: string;
  readonly solverOptions?: SolverOptions;
  readonly kernels?: (typeof KERNELS)[number];
  /** The coupling tolerance, absolute and relative. */
  readonly tolerance?: number;
  readonly atol?: number;
  readonly rtol?: number;
  /** Chooses macro-steps from an error estimate. A looser coupling tolerance is lowered to it. */
  readonly accuracy?: number;
}

/** A checked model. It is plain data, and survives `structuredClone`. */
export interface Model {
  /** The absolute path of the model file. */
  readonly file: string;
  /** The absolute paths of the other files that the model names. */
  readonly files: readonly string[];
  readonly time: TimeSpan;
  readonly parameters: ReadonlyMap<string, number>;
  readonly systems: readonly SystemSpec[];
  readonly connections: readonly Connection[];
  readonly coupling: CouplingSpec;
  /** Where each connection stands, by its `system.input`, for what can be checked only later. */
  readonly connectionPlaces?: ReadonlyMap<string, Place>;
  /** What was read in the likelier of two ways. Runs, sweeps and checks pass these on. */
  readonly warnings?: readonly string[];
}
