import { SCHEMES } from '@couplet/core';
import type { Overrides, WorkerOptions } from '@couplet/engine';
import { WORKER_MODES } from '@couplet/engine/internal/worker-options';
import {
  FMU_INTERFACES,
  KERNELS,
  readOptionValue,
  readWrittenNumber,
  unknownName,
} from '@couplet/model/internal';
import { InvalidArgumentError, type Command } from 'commander';

/** The flags of `addSettingsOptions`, as commander gives them. */
export interface SettingsFlags extends Omit<Overrides, 'solverOptions' | 'accuracy'> {
  readonly accuracy?: number | 'off';
  readonly solverOption?: Overrides['solverOptions'];
  readonly timeout?: number;
  readonly json?: boolean;
}

/** The flags of `addResultOptions`. */
export interface ResultFlags {
  readonly out?: string;
  readonly report?: string;
  readonly outputStep?: number;
}

/** The flags of `addWorkersOption`. */
export type WorkersFlags = Pick<WorkerOptions, 'workers'>;

/** Adds the model argument and the flags that decide its numbers. */
export function addSettingsOptions(command: Command): Command {
  return command
    .argument('<model>', 'a model file (.yaml, .json), or an .fmu, .ssp or .ssd')
    .option('--set <NAME=VALUE>', 'set a parameter; repeatable', assignments(parseNumber))
    .option('--start <T>', 'the start time', parseNumber)
    .option('--stop <T>', 'the stop time', parseNumber)
    .option('--step <H>', 'the first and largest macro-step', parsePositive)
    .option(
      '--scheme <NAME>',
      'predictive (default), ifosmondi or jacobi',
      oneOf('scheme', SCHEMES),
    )
    .option(
      '--solver <NAME>',
      'quasi-newton (default), newtonls, anderson, ngmres, ngmres-ls, fixed-point, ' +
        'or a package name or path',
    )
    .option(
      '--solver-option <NAME=VALUE>',
      'an option of the solver; repeatable',
      assignments(readOptionValue),
    )
    .option('--kernels <NAME>', 'float64 (default) or tfjs', oneOf('kernels', KERNELS))
    .option(
      '--tolerance <EPS>',
      'absolute and relative coupling tolerance (default 1e-6)',
      parsePositive,
    )
    .option('--atol <EPS>', 'only the absolute tolerance', parseNotNegative)
    .option('--rtol <EPS>', 'only the relative tolerance', parseNotNegative)
    .option(
      '--accuracy <TOL>',
      "the error allowed within a macro-step (default: 1e-5 of each signal's size), or off",
      (text) => (text === 'off' ? text : parsePositive(text)),
    )
    .option(
      '--integrator <NAME>',
      'dopri5, tsit5, bs3, rk4 or rosenbrock, for every system that Couplet integrates',
    )
    .option('--merge', 'integrate the equation systems as one, without coupling error')
    .option(
      '--timeout <SECONDS>',
      'the longest that one call of a module or an FMU may take (default 60; 0: no limit)',
      parseNotNegative,
    )
    .option(
      '--record <PATTERN>',
      'further variables of FMUs for the results; * is any text; repeatable',
      repeatable(String),
    )
    .option('--input <FILE.csv>', 'a table that drives the unconnected inputs of FMUs, by name')
    .option(
      '--interface <NAME>',
      'co-simulation or model-exchange, for every FMU',
      oneOf('interface', FMU_INTERFACES),
    )
    .option('--log', "show the FMUs' log on standard error")
    .option('--json', 'print the summary as JSON, and nothing else, on standard output');
}

/** Adds the flags that say where results go. */
export function addResultOptions(command: Command): Command {
  return command
    .option('--out <FILE>', 'write the results to a .csv or .parquet file')
    .option('--output-step <H>', 'give rows on a regular grid of times', parsePositive)
    .option('--report <FILE.html>', 'write plots to one file that opens offline');
}

/** Adds `--workers`. */
export function addWorkersOption(command: Command): Command {
  return command.option(
    '--workers <MODE>',
    'where systems run: auto (default), inline, threads or processes',
    oneOf('worker mode', WORKER_MODES),
  );
}

/** Ends a command's help with examples. */
export function addExamples(command: Command, ...examples: string[]): Command {
  const lines = examples.map((example) => `  ${example}`).join('\n');
  return command.addHelpText('after', `\nExample${examples.length > 1 ? 's' : ''}:\n${lines}`);
}

/** The overrides that the flags ask for. */
export function overridesFrom(flags: SettingsFlags): Overrides {
  const { set, stop, step, scheme, solver, kernels, integrator, outputStep } = flags;
  const { tolerance, atol, rtol, accuracy, solverOption: solverOptions } = flags;
  const method = { scheme, solver, solverOptions, kernels, integrator, merge: flags.merge };
  const fmus = {
    record: flags.record,
    input: flags.input,
    interface: flags.interface,
    log: flags.log,
  };
  const time = { start: flags.start, stop, step, outputStep };
  const control = accuracy === 'off' ? { errorControl: false } : { accuracy };
  return { set, ...time, tolerance, atol, rtol, ...control, ...method, ...fmus };
}

/** Adds `--metric`. */
export function addMetricOption(command: Command): Command {
  return command.option(
    '--metric <NAME=max(FORMULA)>',
    'a result: the max, min, mean, rms, integral, first, last, at or final of a formula; repeatable',
    repeatable(String),
  );
}

/** A finite number. Its decimal mark is the point, since commas separate values in lists. */
export function parseNumber(text: string): number {
  const number = readWrittenNumber(text.trim());
  if (number && !text.includes(',')) return number.value;
  throw new InvalidArgumentError('Expected a number, such as 0.5 or 1e-8.');
}

/** A number above 0. */
function parsePositive(text: string): number {
  const value = parseNumber(text);
  if (value > 0) return value;
  throw new InvalidArgumentError('Expected a number above 0.');
}

/** A number of 0 or more. */
export function parseNotNegative(text: string): number {
  const value = parseNumber(text);
  if (value >= 0) return value;
  throw new InvalidArgumentError('Expected a number of 0 or more.');
}

/** A parser for a flag that takes one of `choices`. */
export function oneOf<Choice extends string>(
  kind: string,
  choices: readonly Choice[],
): (text: string) => Choice {
  return (text) => {
    const choice = choices.find((candidate) => candidate === text);
    if (choice !== undefined) return choice;
    throw new InvalidArgumentError(unknownName(kind, text, choices));
  };
}

/** A parser for a flag that may be given again. */
export function repeatable<Value>(
  parse: (text: string) => Value,
): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

/** The two sides of `NAME=…`. `expected` is the message where there is no name. */
export function splitAssignment(text: string, expected: string): [name: string, value: string] {
  const equals = text.indexOf('=');
  const name = text.slice(0, Math.max(equals, 0)).trim();
  if (name === '') throw new InvalidArgumentError(expected);
  return [name, text.slice(equals + 1)];
}

/** A parser for a repeatable `NAME=VALUE`. Of two with one name, the later counts. */
export function assignments<Value>(
  parseValue: (text: string) => Value,
): (text: string, earlier?: Record<string, Value>) => Record<string, Value> {
  return (text, earlier) => {
    const [name, value] = splitAssignment(text, 'Expected NAME=VALUE.');
    return { ...earlier, [name]: parseValue(value.trim()) };
  };
}
