import type { Model } from '@couplet/model';
import { quote } from '@couplet/model/internal';
import type { Point } from '../box.js';
import { openResultFile } from '../result-file.js';
import { Search } from '../search.js';
import { checkCount, rounded } from '../wording.js';
import { compareDesigns, type Design } from './design.js';
import { Goals } from './goals.js';
import { bestWithMargin } from './margin.js';
import { Minimiser } from './minimise.js';
import type { OptimizeOptions, OptimizeSummary } from './options.js';

const GENERATIONS_PER_UNKNOWN = 200;
/** The best designs are kept, for one with a margin to be chosen among them. */
const KEPT_DESIGNS = 20_000;

/**
 * Finds the parameters, within their bounds, that make a metric least or greatest while others stay
 * within limits. It needs no derivatives, so metrics may jump. Throws `InputError` for bad options.
 *
 * @example
 * ```ts
 * const { cost, parameters } = await optimizeModel(model, {
 *   over: [{ name: 'Kp', from: 0, to: 2 }, { name: 'Ki', from: 0, to: 30 }],
 *   minimize: 'last(abs(motor.w - 100) > 2)',
 *   require: ['max(motor.w) <= 101'],
 * });
 * ```
 */
export async function optimizeModel(
  model: Model,
  options: OptimizeOptions,
): Promise<OptimizeSummary> {
  const { out } = options;
  checkCount('population', options.population, 4, 10_000);
  checkCount('number of generations', options.generations, 1, 1_000_000);
  const goals = new Goals(model, options);
  return Search.with(model, { ...options, metrics: goals.metrics.texts }, async (search) => {
    const { job, layout } = search.evaluator.prepared;
    goals.metrics.check(layout.columns.slice(layout.statusColumn + 1).map(({ name }) => name));
    const content = { columns: layout.columns, model, settings: job.settings };
    const file = out === undefined ? undefined : await openResultFile(out, content);
    search.onRows = file?.add;
    try {
      const summary = await new Optimisation(search, goals, options).run();
      if (summary.status !== 'interrupted') file?.finish(summary);
      return summary;
    } finally {
      file?.close();
    }
  });
}

class Optimisation {
  private readonly minimiser: Minimiser;
  private readonly history: { cases: number; cost: number }[] = [];
  private kept: Design[] = [];
  private best: Design | undefined;
  /** The cases that finished, but left the objective or a constrained metric empty. */
  private empty = 0;

  constructor(
    private readonly search: Search,
    private readonly goals: Goals,
    { population, generations }: OptimizeOptions,
  ) {
    const { box, random, evaluator } = search;
    const { dimensions } = random;
    this.minimiser = new Minimiser(this.evaluate, random, {
      population:
        population ?? (search.evaluator.isFused ? 32 + 16 * dimensions : 16 + 8 * dimensions),
      generations: generations ?? GENERATIONS_PER_UNKNOWN * dimensions,
      tolerance: search.noise,
      scalesAt: (point) => box.scalesAt(point),
      guess: box.pointOf(evaluator.prepared.job.settings.parameters),
    });
  }

  async run(): Promise<OptimizeSummary> {
    const { search, goals, minimiser, history } = this;
    const chosen = await search.unlessInterrupted(async () => {
      await minimiser.run();
      const design = this.best?.violation === 0 ? await this.withMargin() : this.best;
      if (design) await search.runAnswer(design.point);
      return design;
    });
    const answer = chosen ?? this.best;
    const { converged, generations } = minimiser;
    const aim = {
      goal: goals.goal,
      objective: goals.objective.label,
      metricDefinitions: goals.metrics.texts,
    };
    const course = { feasible: answer?.violation === 0, converged, generations, history };
    if (!answer) {
      const summary = await search.summary(
        undefined,
        'No case gave a value for each metric that is optimised or required.',
      );
      return {
        ...summary,
        ...aim,
        cost: null,
        parameters: {},
        requirements: [],
        metrics: {},
        ...course,
      };
    }

    const parameters = Object.fromEntries(search.parametersAt(answer.point));
    const { requirements, metrics } = goals.describe(answer);
    if (chosen) this.warnOfSearch(chosen);
    const misses = requirements
      .filter(({ met }) => !met)
      .map(
        ({ metric, relation, limit, value }) =>
          `${quote(metric)} is ${rounded(value)}, not ${relation} ${limit}`,
      );
    const problem = course.feasible
      ? undefined
      : `No feasible design was found. In the nearest, ${misses.join(', and ')}.`;
    const summary = await search.summary(answer.point, problem);
    return {
      ...summary,
      ...aim,
      cost: goals.signed(answer.cost),
      parameters,
      requirements,
      metrics,
      ...course,
    };
  }

  private readonly evaluate = async (points: readonly Point[]): Promise<Design[]> => {
    const { search, goals } = this;
    const before = this.best;
    const designs = await search.evaluate(points, (results, row, point) => {
      const design = goals.designOf(results, row, point);
      if (design.violation < Infinity) this.note(design);
      else if (results.status[row] === 0) this.empty++;
      return design;
    });
    if (this.best !== before && this.best?.violation === 0) {
      search.bestCost = goals.signed(this.best.cost);
      this.history.push({ cases: search.cases, cost: search.bestCost });
    }
    return designs;
  };

  private note(design: Design): void {
    if (!this.best || compareDesigns(design, this.best) < 0) this.best = design;
    if (design.violation === 0) this.kept.push(design);
    if (this.kept.length > 2 * KEPT_DESIGNS)
      this.kept = this.kept.sort(compareDesigns).slice(0, KEPT_DESIGNS);
  }

  private async withMargin(): Promise<Design> {
    const { search, goals } = this;
    const ranked = this.kept.sort(compareDesigns);
    const costs = this.minimiser.screened
      .map(({ cost }) => cost)
      .filter(Number.isFinite)
      .sort((a, b) => a - b);
    const design = await bestWithMargin(
      ranked,
      (points) => search.evaluate(points, (...each) => goals.designOf(...each)),
      {
        tolerance: search.noise,
        scalesAt: (point) => search.box.scalesAt(point),
        costScale: (costs[costs.length >> 3] - costs[0]) / 100,
      },
    );
    if (design) return design;
    search.warnings.add(
      'The best design has no margin: a change in its last digits breaks a requirement, or makes ' +
        'the cost jump. A run of it may come out on the other side.',
    );
    return ranked[0];
  }

  private warnOfSearch(answer: Design): void {
    const { search, empty } = this;
    const { converged, generations, screened } = this.minimiser;
    if (!converged) {
      search.warnings.add(
        `The search stopped without converging, after ${generations} generations. A better design may exist: give more --generations.`,
      );
    }
    if (empty > 0) {
      search.warnings.add(
        `In ${empty} of ${search.cases} cases, a metric that is optimised or required has no value. They count as not feasible.`,
      );
    }
    if (screened.every(({ cost }) => cost === answer.cost || cost === Infinity)) {
      search.warnings.add(
        `${quote(this.goals.objective.label)} was the same wherever the search looked, so this design is one of many.`,
      );
    }
  }
}
