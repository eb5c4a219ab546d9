import { distance, type Point } from '../box.js';
import type { Random } from '../random.js';
import { compareDesigns, type Design, type Evaluate } from './design.js';
import { Evolution } from './differential-evolution.js';

/** The first population is the best of this many times its size, spread over the box. */
const SCREENING = 8;
/** The population halves in this many generations for each unknown, down to a share of its first size. */
const HALVING_GENERATIONS = 40;
const LEAST_SHARE = 0.25;
const FEWEST_MEMBERS = 12;
/** Members this close together are one, as a share of each unknown's own scale. */
const SAME_PLACE = 1e-6;

/** How to search. */
export interface MinimiseRule {
  readonly population: number;
  readonly generations: number;
  /** Costs that differ by less than this share are equal. */
  readonly tolerance: number;
  /** As `Box.scalesAt`. */
  scalesAt(point: Point): readonly number[];
  /** A member of the first population, if there is a guess. */
  readonly guess: Point | undefined;
}

/** A search for the best design in the unit cube. */
export class Minimiser {
  generations = 0;
  converged = false;
  /** The designs that were spread over the box, the best first. */
  screened: readonly Design[] = [];

  constructor(
    private readonly evaluate: Evaluate,
    private readonly random: Random,
    private readonly rule: MinimiseRule,
  ) {}

  async run(): Promise<void> {
    const { evaluate, random, rule } = this;
    const points = [
      ...(rule.guess ? [rule.guess] : []),
      ...random.spreadPoints((SCREENING - 1) * rule.population),
      ...random.pointsOfAllSizes(rule.population),
    ];
    this.screened = (await evaluate(points)).sort(compareDesigns);
    if (this.screened[0].violation === Infinity) return;

    const evolution = new Evolution(this.screened.slice(0, rule.population), evaluate, random);
    const patience = 30 + 10 * random.dimensions;
    let [leader, median] = this.ranksOf(evolution.members);
    for (let idle = 0; !this.converged && this.generations < rule.generations; this.generations++) {
      evolution.shrinkTo(this.populationNow());
      await evolution.advance();
      const [best, middle] = this.ranksOf(evolution.members);
      const hasMoved = !this.isEqual(best, leader) || !this.isEqual(middle, median);
      if (hasMoved) [leader, median] = [best, middle];
      idle = hasMoved ? 0 : idle + 1;
      this.converged = idle >= patience || this.hasClosed(evolution.members);
    }
  }

  /** Many members find the right region, and fewer close in on its best sooner, as in L-SHADE. */
  private populationNow(): number {
    const share = 0.5 ** (this.generations / (HALVING_GENERATIONS * this.random.dimensions));
    return Math.max(FEWEST_MEMBERS, Math.ceil(this.rule.population * Math.max(LEAST_SHARE, share)));
  }

  private ranksOf(members: readonly Design[]): [best: Design, median: Design] {
    return [members[0], members[members.length >> 1]];
  }

  private isEqual(one: Design, other: Design): boolean {
    const key = one.violation > 0 || other.violation > 0 ? 'violation' : 'cost';
    return (
      one[key] === other[key] ||
      Math.abs(one[key] - other[key]) <=
        this.rule.tolerance * Math.min(Math.abs(one[key]), Math.abs(other[key]))
    );
  }

  /** Whether the better half is at one place, or at one cost that is not just a plateau. */
  private hasClosed(members: readonly Design[]): boolean {
    const [best, median] = this.ranksOf(members);
    if (this.isEqual(best, median) && best.cost !== median.cost) return true;
    const reach = SAME_PLACE * Math.min(...this.rule.scalesAt(best.point));
    return members
      .slice(0, members.length >> 1)
      .every(({ point }) => distance(point, best.point) <= reach);
  }
}
