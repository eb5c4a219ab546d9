import type { Breakdown } from '../driver.js';
import type { Point } from '../point.js';
import type { ScaledProblem } from '../scaled-problem.js';

/** What quasi-Newton falls back on: a Newton step on fresh derivatives, which resets its model. */
export interface Rebuild {
  /** About how many evaluations a step takes. */
  readonly cost: number;
  /** Whether the model is the better for a step, so that one can pay in later solves. */
  readonly improvesModel: boolean;
  /** Whether the last step went so well that secant steps can take over again. */
  readonly isNearlyLinear: boolean;
  begin(): void;
  step(problem: ScaledProblem, current: Point, noise: number): Breakdown | undefined;
  dispose?(): void;
}
