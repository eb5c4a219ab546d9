import { TABLEAUX, type IntegratorName } from '../tableaux/index.js';
import { AdaptiveSteps } from './adaptive.js';
import type { Accuracy } from './error-norm.js';
import { EqualSteps, SingleStep } from './fixed.js';
import type { LaneIntegrator, LaneProblem } from './lane-ode.js';

/** The integrator of a method, as a piece of a lane program. */
export function createLaneIntegrator(
  problem: LaneProblem,
  method: IntegratorName,
  accuracy: Accuracy,
): LaneIntegrator {
  const tableau = TABLEAUX[method];
  if (problem.ode.size === 0) return new SingleStep(problem, tableau);
  if (tableau.error) return new AdaptiveSteps(problem, tableau, accuracy);
  return accuracy.largestStep === Infinity
    ? new SingleStep(problem, tableau)
    : new EqualSteps(problem, tableau, accuracy.largestStep);
}
