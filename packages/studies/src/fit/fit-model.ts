import { InputError, type TimeSpan } from '@couplet/core';
import { resolveSettings, type Model } from '@couplet/model';
import { signalsOf } from '@couplet/sweep/internal/studies';
import { openResultFile, type ResultFile } from '../result-file.js';
import { evaluatorOptions, Search } from '../search.js';
import { checkCount } from '../wording.js';
import { estimatesOf } from './estimates.js';
import { dot, type LeastSquares, type Solution } from './least-squares.js';
import { loadMeasurements } from './measurements.js';
import { Observations } from './observations.js';
import type { FitOptions, FitSummary } from './options.js';

/** A kernel needs many cases to fill its lanes. Without one, each start costs its full price. */
const STARTS_A_ROUND = { fused: 32, unfused: 9 };
const MOST_STARTS = 10_000;

/**
 * Finds the parameters, within their bounds, for which a model's signals are nearest to measured
 * ones by least squares. It needs no guess. Throws `InputError` for bad options or data.
 *
 * @example
 * ```ts
 * const { cost, parameters } = await fitModel(model, {
 *   data: 'measured.csv',
 *   over: [{ name: 'k', from: 1e-6, to: 1, scale: 'log' }],
 * });
 * console.log(parameters.k.value, parameters.k.standardError);
 * ```
 */
export async function fitModel(model: Model, options: FitOptions): Promise<FitSummary> {
  const { data, weights = {}, out } = options;
  checkCount('number of starts', options.starts, 1, MOST_STARTS);
  if (options.backend === 'gpu') {
    throw new InputError(
      'A fit takes differences, for which the float32 of the gpu back end is too coarse.',
    );
  }
  // The model's metrics would only cost time.
  const plain = { ...model, metrics: [] };
  const settings = resolveSettings(model, options);
  const { time } = settings;
  const signals = await signalsOf(plain, evaluatorOptions(options));
  const measurements = await loadMeasurements(data, { signals, time });
  const observations = new Observations(measurements, weights, time);
  const setup = {
    ...options,
    ...spanOfData(time, observations.times),
    outputTimes: observations.times,
  };

  const content = {
    columns: observations.columns(),
    model,
    settings,
    inputs: typeof data === 'string' ? [data] : [],
  };
  const file = out === undefined ? undefined : await openResultFile(out, content);
  try {
    return await Search.with(plain, setup, (search) => {
      measurements.warnings.forEach(search.warnings.add);
      return new Fit(search, observations).run(options, file);
    });
  } finally {
    file?.close();
  }
}

/** Cases end with the step that holds the last measurement, since an FMU may take only whole ones. */
function spanOfData({ start, stop, step }: TimeSpan, times: readonly number[]): TimeSpan {
  const last = times[times.length - 1];
  const steps = Math.max(1, Math.ceil((last - start) / step));
  return { start, step, stop: Math.min(stop, Math.max(last, start + steps * step)) };
}

class Fit {
  private readonly problem: LeastSquares;
  /** The best of all cases so far, which is the answer if the fit is interrupted. */
  private lowest: Solution | undefined;

  constructor(
    private readonly search: Search,
    private readonly observations: Observations,
  ) {
    this.problem = {
      residualCount: observations.count,
      magnitudes: observations.magnitudes,
      size: observations.size,
      get noise() {
        return search.noise;
      },
      scalesAt: (point) => search.box.scalesAt(point),
      evaluate: (points, read) =>
        search.evaluate(points, (results, firstRow, point) => {
          const residuals = observations.residualsOf(results, firstRow);
          if (residuals) this.note({ point, residuals, cost: dot(residuals, residuals) });
          return read(residuals);
        }),
    };
  }

  async run({ starts }: FitOptions, file: ResultFile | undefined): Promise<FitSummary> {
    const { search, problem, observations } = this;
    // These load the linear algebra, which the other studies do without.
    const [{ Multistart }, { polish }, { uncertaintyAt }] = await Promise.all([
      import('./multistart.js'),
      import('./polish.js'),
      import('./uncertainty.js'),
    ]);
    const multistart = new Multistart(problem, search.random);
    const outcome = await search.unlessInterrupted(async () => {
      const rough = await multistart.solve({
        perRound: STARTS_A_ROUND[search.evaluator.isFused ? 'fused' : 'unfused'],
        total: starts,
        guess: search.box.pointOf(search.evaluator.prepared.job.settings.parameters),
      });
      if (!rough) return undefined;
      const { best, accuracy } = await polish(search, problem, rough);
      const free = search.box
        .describe(best.point)
        .flatMap(([, { atBound }], unknown) => (atBound ? [] : unknown));
      const uncertainty = await uncertaintyAt(problem, best, free);
      const results = await search.runAnswer(best.point);
      return { best, accuracy, uncertainty, results };
    });

    const answer = outcome?.best ?? this.lowest;
    const counts = {
      measurements: observations.count,
      ...(outcome?.accuracy !== undefined && { accuracy: outcome.accuracy }),
      converged: outcome?.best.converged ?? false,
      starts: multistart.starts,
      startsAtBest: multistart.startsAtBest,
    };
    if (!answer) {
      const summary = await search.summary(
        undefined,
        'No case gave a value at every measured time.',
      );
      return { ...summary, cost: null, parameters: {}, correlations: {}, ...counts, signals: {} };
    }
    const estimates = estimatesOf(
      search,
      answer,
      search.parametersAt(answer.point),
      outcome?.uncertainty,
    );
    if (outcome) this.warnOfSearch(counts);
    const summary = {
      ...(await search.summary(answer.point)),
      cost: answer.cost,
      ...estimates,
      ...counts,
    };
    if (outcome) {
      file?.add(observations.table(outcome.results));
      file?.finish(summary);
    }
    return { ...summary, signals: observations.compare(answer.residuals) };
  }

  private note(solution: Solution): void {
    if (this.lowest && this.lowest.cost <= solution.cost) return;
    this.lowest = solution;
    this.search.bestCost = solution.cost;
  }

  private warnOfSearch({
    converged,
    starts,
    startsAtBest,
  }: Pick<FitSummary, 'converged' | 'starts' | 'startsAtBest'>): void {
    const { warnings } = this.search;
    if (!converged)
      warnings.add(
        'The fit stopped without converging: the cost was still falling at its limit of steps.',
      );
    if (startsAtBest > 1) return;
    warnings.add(
      `Only 1 of ${starts} starts found this minimum, so there may be a better one. Give more --starts, or narrower bounds.`,
    );
  }
}
