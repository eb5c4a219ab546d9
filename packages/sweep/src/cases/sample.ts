import { createRequire } from 'node:module';
import { SAMPLINGS } from '../choices.js';
import type { ParameterDistribution, Sample } from './cases.js';
import type { Factor } from './factor.js';
import { hash, permutation, uniformStream } from './random.js';
import { sobolStream } from './sobol.js';
import { alongRange } from './spacing.js';

/** A Saltelli design deals its points in turn to this many independent samples. */
export const REPLICATES = 16;

/** The quantiles of 0 and 1 are infinite. */
const LEAST_TAIL = 2 ** -53;

type Stream = (index: number) => number;

/** One coordinate of `count` points in the unit cube, by index. */
export function unitStream(
  { count, method = SAMPLINGS[0], seed = 0 }: Pick<Sample, 'count' | 'method' | 'seed'>,
  dimension: number,
  replicate = 0,
): Stream {
  const key = hash(hash(replicate, dimension), seed);
  if (method === 'sobol') return sobolStream(dimension, key, count);
  const uniform = uniformStream(hash(key, 0));
  if (method === 'random') return uniform;
  const slice = permutation(hash(key, 1), count);
  return (index) => (slice(index) + uniform(index)) / count;
}

function quantileOf(distribution: ParameterDistribution): (fraction: number) => number {
  // Loaded only here, since most sweeps have no use for it and every thread would pay.
  const { normal } = createRequire(import.meta.url)('jstat') as {
    normal: { inv(fraction: number, mean: number, sd: number): number };
  };
  const standard = (fraction: number): number =>
    fraction === 0.5
      ? 0
      : normal.inv(Math.min(1 - LEAST_TAIL, Math.max(LEAST_TAIL, fraction)), 0, 1);
  return distribution.kind === 'normal'
    ? (fraction) => distribution.mean + distribution.sd * standard(fraction)
    : (fraction) => Math.exp(distribution.mu + distribution.sigma * standard(fraction));
}

/** The sampled parameters, each with the value below which a fraction of its draws lie. */
export function quantilesOf({
  ranges,
  distributions = [],
}: Pick<Sample, 'ranges' | 'distributions'>): {
  name: string;
  quantile(fraction: number): number;
}[] {
  return [
    ...ranges.map((range) => ({ name: range.name, quantile: alongRange(range) })),
    ...distributions.map((each) => ({ name: each.name, quantile: quantileOf(each) })),
  ];
}

/** The cases that each point of a sample makes. */
export function casesPerPoint({ ranges, distributions = [], design }: Sample): number {
  return design === 'saltelli' ? ranges.length + distributions.length + 2 : 1;
}

function replicatedStream(sample: Sample, dimension: number): Stream {
  const streams = Array.from({ length: REPLICATES }, (_, replicate) => {
    const count = Math.max(1, Math.ceil((sample.count - replicate) / REPLICATES));
    return unitStream({ ...sample, count }, dimension, replicate);
  });
  return (index) => streams[index % REPLICATES](Math.floor(index / REPLICATES));
}

function rememberingLast(stream: Stream): Stream {
  let [lastIndex, value] = [-1, 0];
  return (index) => {
    if (index !== lastIndex) [lastIndex, value] = [index, stream(index)];
    return value;
  };
}

/** The cases of a sample. */
export function sampleFactor(sample: Sample): Factor {
  const group = casesPerPoint(sample);
  const columns = quantilesOf(sample).map(({ name, quantile }, column) => {
    if (sample.design !== 'saltelli') {
      const stream = unitStream(sample, column);
      return { name, at: (index: number) => quantile(stream(index)) };
    }
    const [a, b] = [2 * column, 2 * column + 1].map((dimension) => {
      const stream = replicatedStream(sample, dimension);
      return rememberingLast((point) => quantile(stream(point)));
    });
    const takesB = (member: number): boolean => member === 1 || member === column + 2;
    return {
      name,
      at: (index: number) => (takesB(index % group) ? b : a)(Math.floor(index / group)),
    };
  });
  return { count: sample.count * group, columns };
}
