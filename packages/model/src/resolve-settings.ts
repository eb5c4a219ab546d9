import { InputError, SCHEMES } from '@couplet/core';
import type { TimeSpan, Tolerance } from '@couplet/core';
import { outputTimesProblem } from '@couplet/core/internal';
import type { IntegratorName } from '@couplet/integrators';
import { INTEGRATORS } from '@couplet/integrators/internal/constants';
import { quote, unknownName } from './input/names.js';
import { locateSolver } from './input/solver-text.js';
import { FMU_INTERFACES, KERNELS } from './keys.js';
import { timeProblem } from './limits.js';
import type { CouplingSpec, Model } from './model.js';
import type { Settings } from './settings.js';
import { applySizes } from './sizes.js';
import { stepByRule } from './step-rule.js';

const DEFAULT_SOLVER = 'quasi-newton';
const DEFAULT_TOLERANCE = 1e-6;

/** What replaces a model's own values. Each is the command-line flag of the same name. */
export interface Overrides extends CouplingSpec {
  /** New values for the model's parameters and sizes. */
  readonly set?: Readonly<Record<string, number>>;
  readonly start?: number;
  readonly stop?: number;
  /** The first and largest macro-step. */
  readonly step?: number;
  /** The method of every system that Couplet integrates. */
  readonly integrator?: IntegratorName;
  /** Integrates the equation systems as one. Algebraic loops and other kinds stay coupled. */
  readonly merge?: boolean;
  /** Rows on a regular grid. Default: a row per macro-step. */
  readonly outputStep?: number;
  /** Or rows at these rising times, and at the stop time. It has no flag. */
  readonly outputTimes?: readonly number[];
  /** Further variables of FMUs for the results, as `name` or `system.name`. `*` stands for any text. */
  readonly record?: readonly string[];
  /** The path of a CSV table whose columns drive the FMUs' unconnected inputs, by name. */
  readonly input?: string;
  /** Of every FMU. */
  readonly interface?: (typeof FMU_INTERFACES)[number];
  /** Whether all that FMUs log goes to standard error. */
  readonly log?: boolean;
}

/** Lays overrides over the model's `coupling`, and that over the defaults. */
export function resolveSettings(model: Model, overrides: Overrides = {}): Settings {
  checkOverrides(overrides);
  const { coupling } = model;
  const { integrator, outputStep, outputTimes } = overrides;
  const scheme = overrides.scheme ?? coupling.scheme ?? SCHEMES[0];
  const isOverridden = overrides.accuracy !== undefined || overrides.errorControl !== undefined;
  const { accuracy: asked, errorControl = true } = isOverridden ? overrides : coupling;
  const accuracy = errorControl ? asked : undefined;
  const modelSolver = coupling.solver ?? DEFAULT_SOLVER;
  const solver = overrides.solver === undefined ? modelSolver : locateSolver(overrides.solver, '.');
  return {
    time: resolveTime(model, overrides),
    parameters: resolveParameters(model, overrides.set ?? {}),
    scheme,
    solver,
    // The model's options are meant for the model's solver.
    solverOptions: {
      ...(solver === modelSolver && coupling.solverOptions),
      ...overrides.solverOptions,
    },
    kernels: overrides.kernels ?? coupling.kernels ?? KERNELS[0],
    tolerance: resolveTolerance(coupling, overrides, accuracy),
    ...(accuracy !== undefined && { accuracy }),
    ...(errorControl && scheme === 'predictive' && { errorControl }),
    ...(integrator !== undefined && { integrator }),
    ...(overrides.merge && { merge: true }),
    ...(overrides.record && { record: [...overrides.record] }),
    ...(overrides.interface && { interface: overrides.interface }),
    ...(outputStep !== undefined && { outputStep }),
    ...(outputTimes !== undefined && { outputTimes: [...outputTimes] }),
  };
}

function resolveTime({ time: own, stepRule }: Model, overrides: Overrides): TimeSpan {
  const { start = own.start, stop = own.stop, step, outputStep } = overrides;
  const time = {
    start,
    stop,
    step: step ?? (stepRule ? stepByRule(stepRule, stop - start) : own.step),
  };
  const problem =
    timeProblem(time) ??
    timeProblem({ ...time, step: outputStep ?? time.step }) ??
    outputTimesProblem({ ...overrides, time });
  if (problem !== undefined) throw new InputError(problem);
  return time;
}

function resolveParameters(
  model: Model,
  set: Readonly<Record<string, number>>,
): Map<string, number> {
  const sized = applySizes(model, set);
  const own = new Map([...sized.sizes, ...sized.parameters]);
  const parameters = new Map(own);
  for (const [written, value] of Object.entries(set)) {
    const name = own.has(written) ? written : written.normalize();
    if (!own.has(name)) throw new InputError(unknownName('parameter', name, own.keys()));
    if (!Number.isFinite(value)) {
      throw new InputError(`The parameter ${quote(name)} must be a finite number, not ${value}.`);
    }
    parameters.set(name, value);
  }
  return parameters;
}

function resolveTolerance(
  coupling: CouplingSpec,
  overrides: Overrides,
  accuracy = Infinity,
): Tolerance {
  const [atol, rtol] = (['atol', 'rtol'] as const).map(
    (part) => overrides[part] ?? overrides.tolerance ?? coupling[part] ?? coupling.tolerance,
  );
  const [absolute, relative] = [atol, rtol].map((given) =>
    Math.min(given ?? DEFAULT_TOLERANCE, accuracy),
  );
  if (absolute === 0 && relative === 0) throw new InputError('atol and rtol cannot both be 0.');
  return { absolute, relative, ...(atol === undefined && relative > 0 && { followsSize: true }) };
}

/** JavaScript callers have no compiler to check these. */
function checkOverrides(overrides: Overrides): void {
  const { stop, step, tolerance, atol, rtol, accuracy, outputStep } = overrides;
  checkNumbers({ start: overrides.start, stop }, 'a finite number', () => true);
  checkNumbers({ atol, rtol }, 'a number of 0 or more', (value) => value >= 0);
  checkNumbers(
    { step, tolerance, accuracy, 'output step': outputStep },
    'a number above 0',
    (value) => value > 0,
  );
  checkChoice('scheme', overrides.scheme, SCHEMES);
  checkChoice('interface', overrides.interface, FMU_INTERFACES);
  checkChoice('kernels', overrides.kernels, KERNELS);
  checkChoice('integrator', overrides.integrator, INTEGRATORS);
}

function checkNumbers(
  values: Record<string, number | undefined>,
  expected: string,
  isAllowed: (value: number) => boolean,
): void {
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || (Number.isFinite(value) && isAllowed(value))) continue;
    throw new InputError(`The ${name} must be ${expected}, not ${value}.`);
  }
}

function checkChoice(kind: string, value: string | undefined, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value)) {
    throw new InputError(unknownName(kind, String(value), choices));
  }
}
