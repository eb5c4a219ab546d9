import { MIN_TOLERANCE } from '@couplet/integrators/internal/constants';
import type { Model } from './model.js';
import type { Settings } from './settings.js';

/** What is known to need attention before any system is stepped. */
export function warningsBeforeRun(model: Model, { tolerance }: Settings): string[] {
  const asked = new Map([['The tolerance', Math.max(tolerance.absolute, tolerance.relative)]]);
  for (const spec of model.systems) {
    const own = 'integrator' in spec ? spec.integrator.tolerance : undefined;
    if (own !== undefined) asked.set(`In the system ${spec.name}, the tolerance`, own);
  }
  const tooFine = [...asked].find(([, value]) => value < MIN_TOLERANCE);
  const warning =
    tooFine &&
    `${tooFine[0]} ${tooFine[1]} is finer than float64 can meet. Systems are integrated to ` +
      `${MIN_TOLERANCE} of their values instead, and the coupling may fail to converge.`;
  return [...(model.warnings ?? []), ...(warning ? [warning] : [])];
}
