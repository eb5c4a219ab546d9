import { InputError } from '@couplet/core';
import { quote, unknownName } from '@couplet/model/internal';
import { SAMPLINGS } from '../choices.js';
import type { Axis, Cases, ParameterDistribution, ParameterRange, Sample } from './cases.js';
import { casesPerPoint, quantilesOf } from './sample.js';
import { MOST_SOBOL_POINTS } from './sobol.js';

/** A petabyte of results. More is a slip. */
const MOST_CASES = 1e13;
const DISTRIBUTIONS = ['normal', 'lognormal'];

/** Throws an `InputError` unless these are cases of a model with the given parameters. */
export function checkCases(cases: Cases, parameters: ReadonlyMap<string, number>): void {
  const { table, sample, grid = [] } = cases;
  const varied = [...(sample?.ranges ?? []), ...(sample?.distributions ?? []), ...grid].map(
    ({ name }) => name,
  );
  checkNames([...(table?.keys() ?? []), ...varied], parameters);
  const counts = [
    table ? checkTable(table) : 1,
    sample ? checkSample(sample) : 1,
    ...grid.map(checkAxis),
  ];
  const total = counts.reduce((product, count) => product * count);
  if (total > MOST_CASES) {
    throw new InputError(
      `These are ${total.toExponential(2)} cases, and the limit is ${MOST_CASES.toExponential()}.`,
    );
  }
}

function checkNames(names: readonly string[], parameters: ReadonlyMap<string, number>): void {
  if (names.length === 0) {
    throw new InputError('Nothing is varied. Give --vary, --sample or --cases.');
  }
  const seen = new Set<string>();
  for (const name of names) {
    if (!parameters.has(name)) {
      throw new InputError(unknownName('parameter', name, parameters.keys()));
    }
    if (seen.has(name)) throw new InputError(`The parameter ${quote(name)} is varied twice.`);
    seen.add(name);
  }
}

function checkTable(table: ReadonlyMap<string, Float64Array>): number {
  const lengths = new Set([...table].map(([name, values]) => checkValues(name, values)));
  if (lengths.size !== 1) {
    throw new InputError('A table of cases needs one or more columns, all of one length.');
  }
  return [...lengths][0];
}

function checkSample(sample: Sample): number {
  const { ranges, distributions = [], count, method = SAMPLINGS[0], seed = 0, design } = sample;
  if (ranges.length + distributions.length === 0)
    throw new InputError('A sample needs a range to draw from.');
  if (!SAMPLINGS.includes(method)) throw new InputError(unknownName('sampling', method, SAMPLINGS));
  if (design !== undefined && design !== 'saltelli')
    throw new InputError(unknownName('design', design, ['saltelli']));
  if (!Number.isSafeInteger(seed) || seed < 0) {
    throw new InputError(`The seed must be a whole number of 0 or more, not ${seed}.`);
  }
  if (method === 'sobol' && count > MOST_SOBOL_POINTS) {
    throw new InputError(`A Sobol sequence has at most ${MOST_SOBOL_POINTS} points, not ${count}.`);
  }
  ranges.forEach(checkRange);
  distributions.forEach(checkDistribution);
  return checkCount('samples', count) * casesPerPoint(sample);
}

function checkDistribution(distribution: ParameterDistribution): void {
  const { name, kind } = distribution;
  if (!DISTRIBUTIONS.includes(kind))
    throw new InputError(unknownName('distribution', kind, DISTRIBUTIONS));
  const [centre, spread] =
    kind === 'normal'
      ? [distribution.mean, distribution.sd]
      : [distribution.mu, distribution.sigma];
  checkValues(name, [centre, spread]);
  if (spread <= 0) {
    throw new InputError(
      `The standard deviation of ${quote(name)} must be above 0, not ${spread}.`,
    );
  }
  const [{ quantile }] = quantilesOf({ ranges: [], distributions: [distribution] });
  if (Number.isFinite(quantile(0)) && Number.isFinite(quantile(1))) return;
  const hint = kind === 'lognormal' ? ' Its two numbers are those of the logarithm.' : '';
  throw new InputError(`The distribution of ${quote(name)} gives values that overflow.${hint}`);
}

function checkAxis(axis: Axis): number {
  if ('values' in axis) return checkValues(axis.name, axis.values);
  checkRange(axis);
  return checkCount(`values of ${quote(axis.name)}`, axis.count);
}

function checkRange({ name, from, to, scale = 'linear' }: ParameterRange): void {
  checkValues(name, [from, to]);
  if (scale === 'linear') return;
  if (scale !== 'log') throw new InputError(unknownName('scale', scale, ['linear', 'log']));
  if (Math.sign(from) * Math.sign(to) !== 1) {
    throw new InputError(
      `The log range of ${quote(name)}, from ${from} to ${to}, must not reach or cross 0.`,
    );
  }
}

function checkValues(name: string, values: ArrayLike<number>): number {
  if (values.length === 0) throw new InputError(`The parameter ${quote(name)} has no values.`);
  for (let index = 0; index < values.length; index++) {
    if (Number.isFinite(values[index])) continue;
    throw new InputError(`The values of ${quote(name)} must be finite, not ${values[index]}.`);
  }
  return values.length;
}

function checkCount(what: string, count: number): number {
  if (Number.isInteger(count) && count >= 1) return count;
  throw new InputError(`The number of ${what} must be a whole number of 1 or more, not ${count}.`);
}
