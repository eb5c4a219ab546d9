import type { Tolerance } from '@couplet/core';
import { INTEGRATORS, type IntegratorName } from '@couplet/integrators';
import { MIN_TOLERANCE, TIGHTENING } from '@couplet/integrators/internal';
import type { IntegratorSpec, Settings } from '@couplet/model';

/** How a system is integrated, with the defaults filled in. */
export interface ResolvedIntegrator {
  readonly method: IntegratorName;
  readonly tolerance: Tolerance;
  readonly step: number | undefined;
}

/** With no absolute tolerance no state could leave 0, so one is set for states below this size. */
const NEGLIGIBLE_STATE = 1e-6;

/**
 * The method, tolerance and step for a system. The default tolerance is 100 times tighter than the
 * coupling's and than `accuracy`, as far as rounding allows.
 */
export function resolveIntegrator(spec: IntegratorSpec, settings: Settings): ResolvedIntegrator {
  const wanted = (part: 'absolute' | 'relative'): number =>
    spec.tolerance ??
    Math.min(settings.tolerance[part], settings.accuracy ?? Infinity) / TIGHTENING;
  const relative = Math.max(wanted('relative'), MIN_TOLERANCE);
  const absolute = wanted('absolute') || relative * NEGLIGIBLE_STATE;
  // An absolute tolerance that is tighter than the relative one speaks of small signals, whose
  // rounding is as much finer.
  const smallness = Math.min(1, absolute / wanted('relative'));
  return {
    method: settings.integrator ?? spec.method ?? INTEGRATORS[0],
    tolerance: {
      absolute: Math.max(absolute, MIN_TOLERANCE * smallness),
      relative,
      ...(spec.tolerance === undefined && settings.tolerance.followsSize && { followsSize: true }),
    },
    step: spec.step,
  };
}
