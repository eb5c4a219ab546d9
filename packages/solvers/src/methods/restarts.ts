import { choice, type Option, positive, type ValuesOf, whole } from '../options.js';
import type { Point } from '../point.js';
import { distance } from '../vectors.js';
import type { Combination } from './combination.js';

const RESTART_TYPES = ['none', 'periodic', 'difference'] as const;
type RestartType = (typeof RESTART_TYPES)[number];

/** The options that Anderson mixing and nonlinear GMRES share. */
export const HISTORY_OPTIONS = {
  m: whole(30, 1, 1000),
  restart_type: restartType('difference'),
  restart_it: whole(2, 1),
  restart: whole(30, 1),
  gammaC: positive(2),
  epsilonB: positive(0.1),
  deltaB: positive(0.9),
};

export function restartType(initial: RestartType): Option<RestartType> {
  return choice(RESTART_TYPES, initial);
}

/** Judges a combined point x_A, and decides when the stored points are dropped. */
export class Restarts {
  /** ‖F_A‖ over the least residual norm so far. */
  progress = 1;
  /** Whether x_A lies far nearer to a stored point than to the candidate. */
  private isAmongStored = false;
  private iterations = 0;
  private flags = 0;

  constructor(private readonly options: ValuesOf<typeof HISTORY_OPTIONS>) {}

  reset(): void {
    this.iterations = 0;
    this.flags = 0;
  }

  /** Takes in where x_A lies. */
  locate(combined: Point, candidate: Point, stored: Combination): void {
    const fromCandidate = distance(combined.x, candidate.x);
    this.isAmongStored = this.options.epsilonB * fromCandidate > stored.distanceTo(combined.x);
  }

  /** Whether x_A has fallen back among the stored points without a clear gain. */
  isRepeat(): boolean {
    return this.isAmongStored && this.progress > this.options.deltaB;
  }

  /** Counts an iteration, and says whether to restart after it. */
  isDue(): boolean {
    const { restart_type, restart, restart_it, gammaC } = this.options;
    this.iterations++;
    this.flags = this.progress > gammaC || this.isRepeat() ? this.flags + 1 : 0;
    const isDue =
      (restart_type === 'periodic' && this.iterations > restart) ||
      (restart_type === 'difference' && this.flags >= restart_it);
    if (isDue) this.reset();
    return isDue;
  }
}
