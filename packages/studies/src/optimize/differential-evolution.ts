// Differential evolution (Storn and Price, J. Global Optim. 11, 1997) in the form of JADE (Zhang
// and Sanderson, IEEE Trans. Evol. Comput. 13, 2009), which learns its two rates from its successes.
import { clampToUnit, type Point } from '../box.js';
import type { Random } from '../random.js';
import { compareDesigns, type Design, type Evaluate } from './design.js';

/** Trials head for one of this share of the best. */
const ELITE = 0.2;
const LEARNING_RATE = 0.1;
const RATE_SPREAD = 0.1;
/** With shorter strides, a population closes up before it has followed a narrow valley to its end. */
const LEAST_MEAN_STRIDE = 0.6;

interface Trial {
  readonly point: Point;
  readonly stride: number;
  readonly crossover: number;
}

/** A population, and its step to the next generation. */
export class Evolution {
  /** The best first. */
  members: Design[];
  /** Members that were replaced. Differences to them keep the population from closing too soon. */
  private readonly archive: Point[] = [];
  private meanStride = LEAST_MEAN_STRIDE;
  /** Models' parameters interact, which favours changing most of them together. */
  private meanCrossover = 0.9;

  constructor(
    members: readonly Design[],
    private readonly evaluate: Evaluate,
    private readonly random: Random,
  ) {
    this.members = members.toSorted(compareDesigns);
  }

  async advance(): Promise<void> {
    const { members, archive, random } = this;
    const trials = members.map((_, member) => this.trialFor(member));
    const designs = await this.evaluate(trials.map(({ point }) => point));
    const successes: Trial[] = [];
    designs.forEach((design, member) => {
      const order = compareDesigns(design, members[member]);
      if (order < 0) {
        successes.push(trials[member]);
        archive[archive.length < members.length ? archive.length : random.below(archive.length)] =
          members[member].point;
      }
      // A tie moves on too, so that the population can cross a plateau.
      if (order <= 0) members[member] = design;
    });
    members.sort(compareDesigns);
    if (successes.length > 0) this.learn(successes);
  }

  /** Drops the worst members. */
  shrinkTo(size: number): void {
    this.members.length = Math.min(size, this.members.length);
    this.archive.length = Math.min(size, this.archive.length);
  }

  private trialFor(member: number): Trial {
    const { members, archive, random } = this;
    const cauchy = (mean: number): number =>
      mean + RATE_SPREAD * Math.tan(Math.PI * (random.uniform() - 0.5));
    let stride = 0;
    while (stride <= 0) stride = Math.min(1, cauchy(this.meanStride));
    const crossover = clampToUnit(cauchy(this.meanCrossover));

    const own = members[member].point;
    const elite = members[random.below(Math.ceil(ELITE * members.length))].point;
    const first = members[(member + 1 + random.below(members.length - 1)) % members.length].point;
    let second = first;
    while (second === first || second === own) {
      const pick = random.below(members.length + archive.length);
      second = members[pick]?.point ?? archive[pick - members.length];
    }

    const certain = random.below(own.length);
    const point = own.map((fraction, unknown) => {
      if (unknown !== certain && random.uniform() >= crossover) return fraction;
      const mutant =
        fraction + stride * (elite[unknown] - fraction + first[unknown] - second[unknown]);
      const inside = clampToUnit(mutant);
      // Half way to the bound keeps the spread, and the bound itself is often the answer.
      return inside === mutant || random.uniform() < 0.25 ? inside : (fraction + inside) / 2;
    });
    return { point, stride, crossover };
  }

  private learn(successes: readonly Trial[]): void {
    const sumOf = (term: (trial: Trial) => number): number =>
      successes.reduce((sum, trial) => sum + term(trial), 0);
    // Lehmer's mean leans to long strides, since short ones succeed more often but gain less.
    const stride = sumOf((trial) => trial.stride ** 2) / sumOf((trial) => trial.stride);
    const crossover = sumOf((trial) => trial.crossover) / successes.length;
    this.meanStride += LEARNING_RATE * (Math.max(LEAST_MEAN_STRIDE, stride) - this.meanStride);
    this.meanCrossover += LEARNING_RATE * (crossover - this.meanCrossover);
  }
}
