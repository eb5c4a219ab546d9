import type { Expression } from '@couplet/compiler';
import type { Connection, Place, Scheme, SolverOptions, TimeSpan } from '@couplet/core';
import type { IntegratorName } from '@couplet/integrators';
import type { FMU_INTERFACES, INTERPOLATIONS, KERNELS, REDUCTIONS } from './keys.js';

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

/** A variable that only events change. */
export interface DiscreteSpec {
  readonly name: string;
  /** A formula of parameters. */
  readonly start: Expression;
}

/** An event. It has either `when` or `every`. */
export interface EventSpec {
  /** Fires when this turns true, and at the start if it is true there. */
  readonly when?: Expression;
  /** The period, a formula of parameters. */
  readonly every?: Expression;
  /** The first time of a periodic event, a formula of parameters. Default: the start. */
  readonly from?: Expression;
  /** New values of states and discrete variables, from the values before the event. */
  readonly set: readonly NamedExpression[];
  /** Whether it ends the run. */
  readonly stop: boolean;
  /** Where it stands, for messages: `ball.yaml:10`. */
  readonly place: string;
}

/** When a run warns that a lookup keeps its edge value. */
export interface RangeCheck {
  readonly lookup: string;
  /** True while a call that matters is outside the range by more than rounding. */
  readonly isOutside: Expression;
  readonly message: string;
}

/**
 * A system of equations, with its `define` entries and lookups written out. Each symbol is `t`, an
 * input, a state, a discrete variable or a parameter, and no name is two of these.
 */
export interface EquationSpec {
  readonly kind: 'equations';
  readonly name: string;
  readonly inputs: readonly string[];
  readonly states: readonly StateSpec[];
  /** Their result columns follow those of the states. */
  readonly discrete?: readonly DiscreteSpec[];
  readonly events?: readonly EventSpec[];
  readonly rangeChecks?: readonly RangeCheck[];
  readonly outputs: readonly NamedExpression[];
  readonly integrator: IntegratorSpec;
}

/** A value under `set`: text, a flag, a formula of parameters, or an array of formulas. */
export type SetValue = string | boolean | Expression | readonly Expression[];

/** A run takes about so many steps, each a multiple of `grid` unless that is 0. */
export interface StepRule {
  readonly steps: number;
  readonly grid: number;
}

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
  /** Default: `auto`. */
  readonly rollback?: 'auto' | 'own' | 'memory' | 'none';
  /** The size of the whole steps that it takes inside, or 0. Default: as declared, or as found. */
  readonly internalStep?: number;
  /** Whether all of its log goes to standard error. */
  readonly log?: boolean;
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

/** A system whose output `y` is its input `u` some time ago. */
export interface DelaySpec {
  readonly kind: 'delay';
  readonly name: string;
  /** A formula of parameters. */
  readonly delay: Expression;
  /** `y` until the delay has passed, a formula of parameters. Default: the first value of `u`. */
  readonly start?: Expression;
  /** Where it stands, for messages: `plant.yaml:5`. */
  readonly place?: string;
}

/** A function of one or two arguments, given by its values on a grid. */
export interface LookupSpec {
  readonly name: string;
  readonly interpolation: (typeof INTERPOLATIONS)[number];
  /** The rising points of each argument. */
  readonly axes: readonly Float64Array[];
  /** With two arguments, a row for each point of the first, one after another. */
  readonly values: Float64Array;
}

/** A result that reduces a formula over time. */
export interface Metric {
  readonly name: string;
  /** As `NAME=REDUCTION(ARGUMENTS)`. */
  readonly text: string;
  readonly reduction: (typeof REDUCTIONS)[number];
  /** Each symbol is a result column, such as `body.x`, a parameter or `t`. */
  readonly formula: Expression;
  /** The time of `at`, a formula of parameters. */
  readonly time?: Expression;
}

/** One system of a model. */
export type SystemSpec = EquationSpec | FmuSpec | ModuleSpec | TableSpec | DelaySpec;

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
  /** False is `accuracy: off`, which keeps the macro-step whatever the error estimate says. */
  readonly errorControl?: boolean;
}

/** A checked model. It is plain data, and survives `structuredClone`. */
export interface Model {
  /** The absolute path of the model file. */
  readonly file: string;
  /** The absolute paths of the other files that the model names. */
  readonly files: readonly string[];
  readonly time: TimeSpan;
  /** Where no file names a step, it follows the length of the run. */
  readonly stepRule?: StepRule;
  readonly parameters: ReadonlyMap<string, number>;
  /** The whole numbers for which the arrays are written out. `set` may change them. */
  readonly sizes?: ReadonlyMap<string, number>;
  /** What a model with sizes was read from, so that it can be written out for others. */
  readonly source?: {
    readonly text: string;
    /** The parameters that are formulas of sizes. */
    readonly sizedParameters: ReadonlyMap<string, Expression>;
  };
  /** The systems' formulas have these written out already. Metrics may call them too. */
  readonly lookups?: readonly LookupSpec[];
  readonly systems: readonly SystemSpec[];
  /** If the equation systems are merged: the name of the one, and those of all systems before. */
  readonly merged?: { readonly name: string; readonly systems: readonly string[] };
  readonly connections: readonly Connection[];
  readonly coupling: CouplingSpec;
  /** The metrics that every run and sweep of the model reports. */
  readonly metrics?: readonly Metric[];
  /** Where each connection stands, by its `system.input`, for what can be checked only later. */
  readonly connectionPlaces?: ReadonlyMap<string, Place>;
  /** What was read in the likelier of two ways. Runs, sweeps and checks pass these on. */
  readonly warnings?: readonly string[];
}
