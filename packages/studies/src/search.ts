import type { Model } from '@couplet/model';
import { quote } from '@couplet/model/internal';
import { Warnings } from '@couplet/results/internal';
import { doubtsOf, type SweepOptions } from '@couplet/sweep';
import { Evaluator, type Evaluation, type EvaluatorOptions } from '@couplet/sweep/internal/studies';
import { Box, distance, type Point } from './box.js';
import type { FoundParameter, SearchOptions, StudySummary } from './options.js';
import { Random } from './random.js';
import { failureCount } from './wording.js';

/** About what a search runs for each unknown. It decides whether native code repays compiling. */
const CASES_PER_UNKNOWN = 1000;
/** A failed case this near the answer, in the unit cube, may have held the search back. */
const NEAR = 0.01;

/** A search's options, with what its cases must give. */
export type SearchSetup = SearchOptions & Pick<SweepOptions, 'metrics' | 'outputTimes'>;

/** The options of the evaluator for a search. */
export function evaluatorOptions(setup: SearchSetup): EvaluatorOptions {
  const { ranges } = new Box(setup.over);
  const sample = { ranges, count: CASES_PER_UNKNOWN * ranges.length, seed: setup.seed };
  return { ...setup, cases: { sample } };
}

/** What a fit and an optimisation share: it runs points of the box, and accounts for failures. */
export class Search {
  readonly box: Box;
  readonly random: Random;
  readonly warnings: Warnings;
  /** Gets the rows of every case. */
  onRows: ((rows: Float64Array) => void) | undefined;
  /** For progress. */
  bestCost: number | undefined;
  private readonly failedPoints: Point[] = [];
  cases = 0;

  private constructor(
    readonly evaluator: Evaluator,
    private readonly setup: SearchSetup,
    private readonly began: number,
  ) {
    this.box = new Box(setup.over);
    this.random = new Random(setup.seed ?? 0, this.box);
    this.warnings = new Warnings(evaluator.prepared.warnings, setup.onWarning);
  }

  /** Opens a search for the time of `work`. */
  static async with<Result>(
    model: Model,
    setup: SearchSetup,
    work: (search: Search) => Promise<Result>,
  ): Promise<Result> {
    const began = performance.now();
    const evaluator = await Evaluator.open(model, evaluatorOptions(setup));
    try {
      return await work(new Search(evaluator, setup, began));
    } finally {
      await evaluator.close();
    }
  }

  /** The relative error to expect of a case's results. */
  get noise(): number {
    const { tolerance } = this.evaluator.prepared.job.settings;
    return tolerance.relative || tolerance.absolute;
  }

  /** Runs a case at each point, and gives what `read` makes of its rows. A failed one has NaN there. */
  async evaluate<Value>(
    points: readonly Point[],
    read: (results: Evaluation, firstRow: number, point: Point) => Value,
  ): Promise<Value[]> {
    const { evaluator, box } = this;
    const values: Value[] = [];
    for (let first = 0; first < points.length; first += evaluator.mostCases) {
      const part = points.slice(first, first + evaluator.mostCases);
      const parameters = new Float64Array(part.length * box.ranges.length);
      part.forEach((point, index) => parameters.set(box.valuesAt(point), index * point.length));
      const results = await evaluator.evaluate(parameters);
      part.forEach((point, index) => {
        const row = index * evaluator.prepared.layout.rowsPerCase;
        if (results.status[row] !== 0) this.failedPoints.push(point);
        values.push(read(results, row, point));
      });
      this.onRows?.(results.rows);
      this.cases += part.length;
      this.setup.onProgress?.(this.cases, this.bestCost);
    }
    return values;
  }

  /** Does `work`, and gives undefined if the signal ends it. */
  async unlessInterrupted<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    const { signal } = this.setup;
    try {
      return await work();
    } catch (error) {
      if (signal?.aborted && error === signal.reason && this.cases > 0) return undefined;
      throw error;
    }
  }

  /** Runs the answer alone, to warn of its own doubts. Those of other cases do not bear on it. */
  async runAnswer(answer: Point): Promise<Evaluation> {
    const [results] = await this.evaluate([answer], (each) => each);
    for (const warning of results.warnings) this.warnings.add(warning);
    const doubts = doubtsOf(results.doubt[0]).join(', ');
    if (doubts)
      this.warnings.add(
        `The case of the answer may be inaccurate: ${doubts}. \`couplet run\` of it says more.`,
      );
    return results;
  }

  /** The answer's values by name. It warns of those at a bound. */
  parametersAt(answer: Point): [string, FoundParameter][] {
    const parameters = this.box.describe(answer);
    for (const [unknown, [name, { atBound }]] of parameters.entries()) {
      if (!atBound) continue;
      const value = this.box.ranges[unknown][atBound === 'lower' ? 'from' : 'to'];
      this.warnings.add(
        `${quote(name)} is at its ${atBound} bound, ${value}. A better value may lie beyond it.`,
      );
    }
    return parameters;
  }

  /** The summary, with what the failed cases mean for the answer. */
  async summary(answer: Point | undefined, problem?: string): Promise<StudySummary> {
    const seconds = (performance.now() - this.began) / 1000;
    const counts = await this.evaluator.summary({ seconds, warnings: [] });
    if (answer && counts.failed > 0) {
      const meaning = this.failedPoints.some((point) => distance(point, answer) < NEAR)
        ? 'Some lie next to the answer, so they may have kept the search from a better one.'
        : 'None lies near the answer, which is the best where the model runs.';
      this.warnings.add(`${failureCount(counts)}. ${meaning}`);
    }
    const isInterrupted = this.setup.signal?.aborted;
    const cause = !answer && counts.failed > 0 ? ` ${failureCount(counts)}.` : '';
    return {
      ...counts,
      status: isInterrupted ? 'interrupted' : problem === undefined ? 'ok' : 'failed',
      ...(problem !== undefined && { problem: problem + cause }),
      seed: this.setup.seed ?? 0,
      warnings: this.warnings.all,
    };
  }
}
