import { InputError } from '@couplet/core';
import { resolveSettings, type Model } from '@couplet/model';
import { quote } from '@couplet/model/internal';
import { Warnings } from '@couplet/results/internal';
import { sweepModel, type Sample, type SweepOptions, type SweepSummary } from '@couplet/sweep';
import { quantilesOf, REPLICATES } from '@couplet/sweep/internal/studies';
import { StudyMetrics } from '../metrics.js';
import type { StudyOptions, StudySummary } from '../options.js';
import { failureCount, rounded } from '../wording.js';
import { SobolEstimator, type SobolIndices } from './estimator.js';

/** Indices less certain than this cannot rank parameters. */
const WIDEST_USEFUL_INTERVAL = 0.2;

/** What to analyse. `out` gets every case, as of a sweep, and `resume` goes on with it. */
export interface SensitivityOptions
  extends StudyOptions, Pick<SweepOptions, 'out' | 'resume' | 'queue' | 'onProgress'> {
  /** Each point costs two cases, and one more for each parameter. Its default method is `sobol`. */
  readonly sample: Omit<Sample, 'seed' | 'design'>;
  /**
   * Each as `NAME=max(body.x)`, as `max(body.x)`, as the name of a metric of the model, or as a
   * signal for its final value. Default: the model's metrics.
   */
  readonly metrics?: readonly string[];
}

/** What matters. The status is `failed` if any point had to be left out. */
export interface SensitivitySummary extends StudySummary {
  readonly samples: number;
  /** By metric and parameter. A metric that does not vary has none. */
  readonly indices: Readonly<Record<string, Readonly<Record<string, SobolIndices>>>>;
  /** Each metric's mean and standard deviation, and the points on which they and its indices rest. */
  readonly metrics: Readonly<Record<string, { mean: number; sd: number; samples: number }>>;
  /** The metrics that the model lacks, as a run or a sweep takes them. They name the columns of `out`. */
  readonly metricDefinitions: readonly string[];
  /** The median of each parameter. */
  readonly centre: Readonly<Record<string, number>>;
}

/**
 * Finds how much of each metric's variance is due to each parameter: Sobol's first-order and total
 * indices, with confidence intervals. Throws as `sweepModel` does.
 *
 * @example
 * ```ts
 * const { indices } = await analyseSensitivity(model, {
 *   sample: { ranges: [{ name: 'm', from: 1, to: 2 }, { name: 'k', from: 10, to: 50 }], count: 4096 },
 *   metrics: ['peak=max(body.x)'],
 * });
 * console.log(indices.peak.k.total);
 * ```
 */
export async function analyseSensitivity(
  model: Model,
  options: SensitivityOptions,
): Promise<SensitivitySummary> {
  const { seed = 0, sample } = options;
  if (sample.count < REPLICATES) {
    throw new InputError(
      `Sobol's indices need ${REPLICATES} samples or more, not ${sample.count}. Try 1024.`,
    );
  }
  const metrics = new StudyMetrics(model);
  const asked = options.metrics?.length
    ? options.metrics
    : (model.metrics ?? []).map(({ name }) => name);
  if (asked.length === 0) {
    throw new InputError(
      "Nothing is analysed. Give a metric, as in --metric 'max(SYSTEM.SIGNAL)'.",
    );
  }
  const dimensions = sample.ranges.length + (sample.distributions?.length ?? 0);
  const analysed = asked.map((text) => ({
    ...metrics.add(text),
    estimator: new SobolEstimator(dimensions),
  }));

  const sweep = await sweepModel(model, {
    ...options,
    cases: { sample: { ...sample, method: sample.method ?? 'sobol', seed, design: 'saltelli' } },
    metrics: metrics.texts,
    onPlan: (plan) => metrics.check([...plan.metrics, ...plan.signals]),
    onResults({ columns }) {
      for (const { column, estimator } of analysed)
        estimator.add(columns.get(column) as Float64Array);
    },
  });

  const parameters = quantilesOf(sample);
  const points = Math.floor(sweep.finished / (dimensions + 2));
  const { relative } = resolveSettings(model, options).tolerance;
  const results = analysed.map(({ label, estimator }) => {
    return { label, statistics: estimator.statistics(), indices: estimator.indices() };
  });
  const warnings = new Warnings([], options.onWarning);
  for (const result of results) warningsOf(result, relative).forEach(warnings.add);
  const problem = leftOut(results, points, sweep);
  return {
    ...sweep,
    status: sweep.status === 'ok' && problem !== undefined ? 'failed' : sweep.status,
    ...(problem !== undefined && { problem }),
    warnings: [...sweep.warnings, ...warnings.all],
    seed,
    samples: sample.count,
    indices: Object.fromEntries(
      results.map(({ label, indices = [] }) => [
        label,
        Object.fromEntries(indices.map((each, index) => [parameters[index].name, each])),
      ]),
    ),
    metrics: Object.fromEntries(results.map(({ label, statistics }) => [label, statistics])),
    metricDefinitions: metrics.texts,
    centre: Object.fromEntries(
      parameters.map(({ name, quantile }) => [name, Number(quantile(0.5).toPrecision(14))]),
    ),
  };
}

interface MetricResult {
  readonly label: string;
  readonly statistics: SensitivitySummary['metrics'][string];
  readonly indices: readonly SobolIndices[] | undefined;
}

function warningsOf({ label, statistics, indices }: MetricResult, tolerance: number): string[] {
  const { mean, sd, samples } = statistics;
  if (!indices) {
    const cause =
      samples > 1 && sd === 0
        ? `it is always ${rounded(mean)}`
        : 'its variance is unknown or not finite';
    return [`${quote(label)} has no indices: ${cause}.`];
  }
  if (sd < tolerance * Math.abs(mean)) {
    return [
      `${quote(label)} varies by less than the tolerance, so its indices may be those of numerical error.`,
    ];
  }
  const intervals = indices.flatMap((each) => [each.firstInterval, each.totalInterval]);
  const widest = Math.max(...intervals.map(([low, high]) => high - low));
  if (widest <= WIDEST_USEFUL_INTERVAL) return [];
  return [
    `The indices of ${quote(label)} are uncertain by up to ±${(widest / 2).toFixed(2)}. Take more samples.`,
  ];
}

/** What it means for the indices that points were left out, if any were. */
function leftOut(
  results: readonly MetricResult[],
  points: number,
  sweep: SweepSummary,
): string | undefined {
  const losses = results
    .filter(({ statistics }) => statistics.samples < points)
    .map(
      ({ label, statistics }) =>
        `${points - statistics.samples} of ${points} samples for ${quote(label)}`,
    );
  if (losses.length === 0) return undefined;
  const cause = sweep.failed > 0 ? failureCount(sweep) : 'A metric has no value in some cases';
  return (
    `${cause}. That leaves out ${losses.join(', and ')}. What remains is no fair sample of any ` +
    'region, so the indices, the mean and the sd may be far off, beyond their intervals. Narrow the ranges.'
  );
}
