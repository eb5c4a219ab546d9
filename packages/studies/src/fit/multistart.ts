import { distance, type Point } from '../box.js';
import type { Random } from '../random.js';
import { dot, runTogether, type LeastSquares, type Task } from './least-squares.js';
import { descend, type DescentRule, type Minimum } from './levenberg-marquardt.js';

const ROUGH: DescentRule = { tolerance: 1e-6, iterations: 50, differences: 'forward' };
const WINDOW: DescentRule = { tolerance: 1e-2, iterations: 6, differences: 'forward' };

/** The first window holds at least this share of the data. Each later one is twice as long. */
const SHORTEST_WINDOW = 1 / 64;
/** The search ends once this many starts agree, and another is this unlikely to find a new minimum. */
const AGREEING_STARTS = 3;
const MOST_UNSEEN = 0.15;
/** Or once the best has held for some rounds, at half the cost of all but a few other minima. */
const ROUNDS_WITHOUT_GAIN = 4;
const CLOSE_RIVALS = 4;
const MOST_ROUNDS = 32;
/** Minima are the same if their costs are this close, or their points in the unit cube. */
const SAME_COST = 1e-4;
const SAME_PLACE = 1e-5;

/** A way to pick a start: the best of so many candidates, and what is done with it. */
interface Tactic {
  readonly candidates: number;
  /** Fits the first data, and then ever more, since a model that oscillates drifts off only in time. */
  readonly growsWindow?: boolean;
  /** The candidates share some of their values with the best minimum so far. */
  readonly variesBest?: boolean;
  /** The candidates crowd towards 0 where linear bounds span decades. */
  readonly favoursSmall?: boolean;
}

const FIRST_TACTICS: Tactic[] = [
  { candidates: 8 },
  { candidates: 8 },
  { candidates: 8, favoursSmall: true },
];
const LATER_TACTICS: Tactic[] = [
  { candidates: 32 },
  { candidates: 8, growsWindow: true },
  { candidates: 32, variesBest: true },
  { candidates: 32 },
  { candidates: 8, growsWindow: true },
  { candidates: 32, variesBest: true, favoursSmall: true },
];

/** How many starts to take. */
export interface StartPlan {
  readonly perRound: number;
  /** Default: until the minima found say that it is enough. */
  readonly total: number | undefined;
  /** The first start, if there is a guess. */
  readonly guess: Point | undefined;
}

/** Descents from many starts at once, in rounds. */
export class Multistart {
  /** The end of each start at which the model ran, the lowest first. */
  private readonly minima: Minimum[] = [];
  private readonly windows: number[] = [];
  starts = 0;

  constructor(
    private readonly problem: LeastSquares,
    private readonly random: Random,
  ) {
    const { residualCount } = problem;
    const fewest = Math.max(2 * random.dimensions + 2, SHORTEST_WINDOW * residualCount);
    for (let rows = residualCount / 2; rows >= fewest; rows /= 2)
      this.windows.unshift(Math.ceil(rows));
  }

  get startsAtBest(): number {
    return this.distinctMinima().at(0)?.starts ?? 0;
  }

  /** The lowest minimum, roughly, or undefined if the model ran at no start. */
  async solve({ perRound, total, guess }: StartPlan): Promise<Minimum | undefined> {
    const most = total ?? MOST_ROUNDS * perRound;
    for (let idleRounds = 0; this.starts < most;) {
      const before = this.minima.at(0);
      await this.round(
        Math.min(perRound, most - this.starts),
        this.starts === 0 ? guess : undefined,
      );
      idleRounds = before && !this.isSame(before, this.minima[0]) ? 0 : idleRounds + 1;
      if (total === undefined && this.isEnough(idleRounds)) break;
    }
    return this.minima.at(0);
  }

  private isEnough(idleRounds: number): boolean {
    const { minima } = this;
    if (minima.length === 0) return idleRounds >= ROUNDS_WITHOUT_GAIN;
    if (this.startsAtBest < AGREEING_STARTS) return false;
    if (this.isSuspect(minima[0]) && idleRounds < ROUNDS_WITHOUT_GAIN) return false;
    // Good's estimate (Biometrika 40, 1953) of the chance that another start finds a new minimum.
    const distinct = this.distinctMinima();
    const foundOnce = distinct.filter(({ starts }) => starts === 1).length;
    if (foundOnce <= MOST_UNSEEN * minima.length) return true;
    // A false minimum is one among many of about its cost.
    const rivals = distinct.slice(1).filter(({ minimum }) => minimum.cost < 2 * minima[0].cost);
    return idleRounds >= ROUNDS_WITHOUT_GAIN && rivals.length <= CLOSE_RIVALS;
  }

  /** Whether it lies on a bound or a plateau, where most starts can end although a better fit exists. */
  private isSuspect({ point, cost, jacobian = [] }: Minimum): boolean {
    const scales = this.problem.scalesAt(point);
    const isFlat = jacobian.some(
      (column, unknown) => dot(column, column) * scales[unknown] ** 2 < SAME_COST * cost,
    );
    return isFlat || point.some((fraction) => fraction === 0 || fraction === 1);
  }

  /** The different minima, the lowest first, and the starts that ended in each. */
  private distinctMinima(): { minimum: Minimum; starts: number }[] {
    const distinct: { minimum: Minimum; starts: number }[] = [];
    for (const minimum of this.minima) {
      const last = distinct.at(-1);
      if (last && this.isSame(last.minimum, minimum)) last.starts++;
      else distinct.push({ minimum, starts: 1 });
    }
    return distinct;
  }

  private isSame(one: Minimum, other: Minimum): boolean {
    const { noise, size } = this.problem;
    const slack = SAME_COST * one.cost + (noise * size) ** 2;
    return (
      Math.abs(one.cost - other.cost) <= slack || distance(one.point, other.point) <= SAME_PLACE
    );
  }

  private async round(count: number, guess: Point | undefined): Promise<void> {
    const { problem, minima } = this;
    const tactics = this.starts === 0 ? FIRST_TACTICS : LATER_TACTICS;
    const groups = Array.from({ length: count }, (_, start) => {
      const tactic = tactics[start % tactics.length];
      return { tactic, points: this.candidates(tactic) };
    });
    if (guess && count > 1) groups[0].points = [guess];
    else if (guess) groups[0].points.push(guess);

    const costs = await problem.evaluate(
      groups.flatMap(({ points }) => points),
      (residuals) => ({
        whole: residuals ? dot(residuals, residuals) : Infinity,
        early: residuals ? dot(residuals, residuals, this.windows.at(0)) : Infinity,
      }),
    );
    const tasks = groups.flatMap(({ tactic, points }) => {
      const own = costs
        .splice(0, points.length)
        .map((cost) => (tactic.growsWindow ? cost.early : cost.whole));
      const lowest = Math.min(...own);
      return lowest < Infinity ? [this.descendFrom(points[own.indexOf(lowest)], tactic)] : [];
    });
    minima.push(...(await runTogether(problem, tasks)).filter((minimum) => minimum !== undefined));
    minima.sort((one, other) => one.cost - other.cost);
    // Only the best is descended from again, and long data make the others large.
    minima.forEach((minimum, rank) => {
      if (rank > 0)
        minima[rank] = { ...minimum, residuals: new Float64Array(), jacobian: undefined };
    });
    this.starts += count;
  }

  private candidates({ candidates, variesBest, favoursSmall }: Tactic): Point[] {
    const { random } = this;
    const points = favoursSmall
      ? random.pointsOfAllSizes(candidates)
      : random.spreadPoints(candidates);
    const best = this.minima.at(0)?.point;
    if (!variesBest || !best) return points;
    // The same unknowns for all candidates, or one that the data hardly feel would always win.
    const certain = random.below(best.length);
    const isDrawn = best.map((_, unknown) => unknown === certain || random.uniform() < 1 / 3);
    return points.map((point) =>
      point.map((fraction, unknown) => (isDrawn[unknown] ? fraction : best[unknown])),
    );
  }

  /** Growing windows are the incremental shooting of Michalik et al., Comput. Chem. Eng. 33 (2009). */
  private *descendFrom(point: Point, { growsWindow }: Tactic): Task<Minimum | undefined> {
    const { problem } = this;
    const [residuals] = yield [point];
    if (!residuals) return undefined;
    let here = { point, residuals, cost: dot(residuals, residuals) };
    for (const rows of growsWindow ? this.windows : [])
      here = yield* descend(problem, here, { ...WINDOW, rows });
    return yield* descend(problem, here, ROUGH);
  }
}
