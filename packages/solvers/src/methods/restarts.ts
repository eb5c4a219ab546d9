import { choice, type Option, positive, type ValuesOf, whole } from '../options.js';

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

/** How a combined point x_A compares with what came before. */
export interface Standing {
  /** ‖F_A‖ over the least residual norm so far. */
  readonly progress: number;
  /** The distance from x_A to the candidate. */
  readonly fromCandidate: number;
  /** The distance from x_A to the nearest stored point. */
  readonly fromHistory: number;
}

/** Decides when the stored points are dropped. */
export class Restarts {
  private iterations = 0;
  private flags = 0;

  constructor(private readonly options: ValuesOf<typeof HISTORY_OPTIONS>) {}

  reset(): void {
    this.iterations = 0;
    this.flags = 0;
  }

  /** Whether x_A has fallen back among the stored points without a clear gain. */
  isRepeat({ progress, fromCandidate, fromHistory }: Standing): boolean {
    return this.options.epsilonB * fromCandidate > fromHistory && progress > this.options.deltaB;
  }

  /** Counts an iteration, and says whether to restart after it. */
  isDueAfter(standing: Standing): boolean {
    const { restart_type, restart, restart_it, gammaC } = this.options;
    this.iterations++;
    this.flags = standing.progress > gammaC || this.isRepeat(standing) ? this.flags + 1 : 0;
    const isDue =
      (restart_type === 'periodic' && this.iterations > restart) ||
      (restart_type === 'difference' && this.flags >= restart_it);
    if (isDue) this.reset();
    return isDue;
  }
}
