import type { Coupling } from '../coupling/coupling.js';
import { STEP_RULE } from '../stepping/step-control.js';
import {
  eachComponentConverged,
  normConverged,
  SCALE_DECAY,
  smallestScale,
} from './convergence.js';
import type { SignalSizes } from './signal-sizes.js';

/** Integrates on the cubics that end at the unknowns. The residual that it gives is reused. */
type Integrate = (unknowns: Float64Array) => Float64Array;

/** What sets one iterative scheme apart from another. */
export interface Iteration {
  readonly scale?: Float64Array;
  readonly alwaysCloses: boolean;
  converged(unknowns: Float64Array, residual: Float64Array): boolean;
  guess(unknowns: Float64Array, isRetry: boolean, integrate: Integrate): void;
}

/** A signal that starts at 0 is followed through this many systems in a row before the solve. */
const MOST_SIZING_PASSES = 4;

/** The scheme of Eguillon, Lacabanne and Tromeur-Dervout, as published. */
export function published(coupling: Coupling, { tolerance }: SignalSizes): Iteration {
  return {
    alwaysCloses: true,
    converged: (unknowns, residual) => normConverged(unknowns, residual, tolerance),
    guess(unknowns, _, integrate) {
      coupling.guessReturning(unknowns);
      const residual = integrate(unknowns);
      for (let i = 0; i < unknowns.length; i++) unknowns[i] -= residual[i];
    },
  };
}

/** Gives a size, and a guess, to the signals that leave 0 in this step. Returns whether any did. */
function sizeNewSignals(
  coupling: Coupling,
  sizes: SignalSizes,
  unknowns: Float64Array,
  integrate: Integrate,
): boolean {
  const count = coupling.continuous.length;
  let fresh: number[] | undefined;
  for (let i = 0; i < count; i++) if (sizes.isUnknown(i)) (fresh ??= []).push(i);
  if (!fresh) return false;
  const residual = integrate(unknowns);
  const sized = fresh.filter((i) => !sizes.isUnknown(i) && Number.isFinite(residual[count + i]));
  for (const i of sized) {
    unknowns[i] -= residual[i];
    unknowns[count + i] -= residual[count + i];
  }
  return sized.length > 0;
}

/**
 * After a restart the guess leaves an input where it is. If that passes the test, the input would
 * stand still while its source drifts away, and then jump. So it follows its source at once.
 */
function followSlowSources(
  coupling: Coupling,
  { bounds }: SignalSizes,
  unknowns: Float64Array,
  integrate: Integrate,
): void {
  const { continuous, isFree } = coupling;
  const isStill = (i: number): boolean =>
    isFree[continuous[i]] === 1 &&
    !coupling.wireOf(i).isDense &&
    unknowns[continuous.length + i] === 0;
  const still = isFree.includes(1) ? [...continuous.keys()].filter(isStill) : [];
  if (still.length === 0) return;
  const residual = integrate(unknowns);
  if (!eachComponentConverged(unknowns, residual, bounds)) return;
  for (const i of still) {
    unknowns[i] -= residual[i];
    unknowns[continuous.length + i] -= residual[continuous.length + i];
  }
}

/** The default scheme: it starts from the last cubics, continued, and tests each signal by itself. */
export function predictive(coupling: Coupling, sizes: SignalSizes): Iteration {
  const { tolerance, bounds } = sizes;
  const scale = new Float64Array(coupling.tried.length);
  return {
    scale,
    alwaysCloses: false,
    converged: (unknowns, residual) => eachComponentConverged(unknowns, residual, bounds),
    guess(unknowns, isRetry, integrate) {
      const { step, previous } = coupling;
      const reach = previous ? STEP_RULE.extrapolationReach * (previous.end - previous.start) : 0;
      if (isRetry) coupling.guessUnchanged(unknowns);
      else coupling.guessExtrapolated(unknowns, step.end - step.start > reach);
      if (tolerance.followsSize) followSlowSources(coupling, sizes, unknowns, integrate);
      for (let pass = 0; tolerance.followsSize && pass < MOST_SIZING_PASSES; pass++) {
        if (!sizeNewSignals(coupling, sizes, unknowns, integrate)) break;
      }
      for (let i = 0; i < scale.length; i++) {
        scale[i] = tolerance.followsSize
          ? Math.max(sizes.ofUnknown(i), Math.abs(unknowns[i]))
          : Math.max(smallestScale(tolerance), Math.abs(unknowns[i]), SCALE_DECAY * scale[i]);
      }
    },
  };
}
