import { InputError } from '@couplet/core';
import type { Model } from '@couplet/engine';
import type { Axis, Cases, ParameterDistribution, ParameterRange, Sample } from '@couplet/sweep';
import { SAMPLINGS } from '@couplet/sweep/internal/choices';
import { InvalidArgumentError, type Command } from 'commander';
import { oneOf, parseNumber, repeatable, splitAssignment } from '../options.js';
import { warn } from '../terminal.js';

/** The flags of `addCaseOptions`. */
export interface CaseFlags {
  readonly vary?: readonly Axis[];
  readonly cases?: string;
  readonly sample?: readonly (ParameterRange | ParameterDistribution)[];
  readonly samples?: number;
  readonly sampling?: Sample['method'];
  readonly seed?: number;
}

/** Adds the flags that say which cases a sweep has. */
export function addCaseOptions(command: Command): Command {
  command
    .option(
      '--vary <NAME=VALUES>',
      'FROM:TO:COUNT, FROM:TO:COUNT:log or A,B,C; several make a grid, the last varying fastest',
      repeatable(parseAxis),
    )
    .option('--cases <FILE.csv>', 'a case a row, a parameter a column', onlyFile);
  return addSampleOptions(command, 'lhs');
}

/** Adds the flags that draw a sample. `sampling` is the command's default. */
export function addSampleOptions(command: Command, sampling: Sample['method']): Command {
  return command
    .option(
      '--sample <NAME=FROM:TO>',
      'draw a parameter from FROM:TO, FROM:TO:log, normal(MEAN,SD) or lognormal(MU,SIGMA); repeatable',
      repeatable(parseSampled),
    )
    .option('--samples <N>', 'how many points to draw', parseNumber)
    .option(
      '--sampling <NAME>',
      `lhs (a Latin hypercube), sobol (a Sobol sequence) or random (default ${sampling})`,
      oneOf('sampling', SAMPLINGS),
    )
    .option('--seed <N>', 'of the sample (default 0)', parseNumber);
}

/** The cases that the flags ask for. */
export async function casesFrom(flags: CaseFlags, model: Model): Promise<Cases> {
  const { readCases } = await import('@couplet/sweep');
  const file = flags.cases === undefined ? undefined : await readCases(flags.cases, model);
  file?.warnings.forEach((warning) => warn(warning));
  return { table: file?.table, sample: sampleFrom(flags), grid: flags.vary };
}

/** The sample that the flags ask for, if any. */
export function sampleFrom({ sample, samples, sampling, seed }: CaseFlags): Sample | undefined {
  if (sample && samples !== undefined) {
    const ranges = sample.filter((each) => 'from' in each);
    const distributions = sample.filter((each) => 'kind' in each);
    return { ranges, distributions, count: samples, method: sampling, seed };
  }
  if (sample) throw new InputError('--sample needs --samples N, the number of points to draw.');
  if ((samples ?? sampling ?? seed) === undefined) return undefined;
  throw new InputError('--samples, --sampling and --seed need a --sample NAME=FROM:TO.');
}

function onlyFile(file: string, earlier?: string): string {
  if (earlier === undefined) return file;
  throw new InvalidArgumentError('A sweep takes one cases file. Join the rows of both in one.');
}

function parseAxis(text: string): Axis {
  const expected = 'Expected NAME=FROM:TO:COUNT, NAME=FROM:TO:COUNT:log or NAME=A,B,C.';
  const [name, values] = splitAssignment(text.normalize(), expected);
  if (!values.includes(':')) return { name, values: values.split(',').map(parseNumber) };
  const { numbers, scale } = parseRange(values, 3, expected);
  const [from, to, count] = numbers;
  return { name, from, to, count, scale };
}

function parseSampled(text: string): ParameterRange | ParameterDistribution {
  const expected =
    'Expected NAME=FROM:TO, NAME=FROM:TO:log, NAME=normal(MEAN,SD) or NAME=lognormal(MU,SIGMA).';
  const [name, values] = splitAssignment(text.normalize(), expected);
  const call = /^(normal|lognormal)\s*\(([^,]*),([^,]*)\)$/.exec(values.trim());
  if (!call) return parseBounds(text, expected);
  const [centre, spread] = call.slice(2).map(parseNumber);
  return call[1] === 'normal'
    ? { name, kind: 'normal', mean: centre, sd: spread }
    : { name, kind: 'lognormal', mu: centre, sigma: spread };
}

/** Reads `NAME=FROM:TO` or `NAME=FROM:TO:log`. */
export function parseBounds(
  text: string,
  expected = 'Expected NAME=FROM:TO or NAME=FROM:TO:log.',
): ParameterRange {
  const [name, values] = splitAssignment(text.normalize(), expected);
  const { numbers, scale } = parseRange(values, 2, expected);
  return { name, from: numbers[0], to: numbers[1], scale };
}

function parseRange(
  text: string,
  count: number,
  expected: string,
): { numbers: number[]; scale: ParameterRange['scale'] } {
  const parts = text.split(':');
  const isLog = parts.at(-1)?.trim() === 'log';
  if (parts.length !== count + Number(isLog)) throw new InvalidArgumentError(expected);
  return { numbers: parts.slice(0, count).map(parseNumber), scale: isLog ? 'log' : 'linear' };
}
