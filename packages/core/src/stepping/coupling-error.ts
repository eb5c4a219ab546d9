import type { Scheme, Tolerance } from '../contracts/options.js';
import type { Coupling } from '../coupling/coupling.js';
import { inputValue } from '../coupling/hermite.js';
import { smallestScale } from '../solving/convergence.js';

/** The error allowed at a signal's zero. An `atol` below `rtol` speaks of signals smaller than 1. */
export function absoluteAccuracy(accuracy: number, tolerance: Tolerance): number {
  return accuracy * Math.min(1, smallestScale(tolerance));
}

/** The largest error of an input over a step, by estimate, in units of what is allowed. */
export function couplingError(coupling: Coupling, scheme: Scheme, allowed: Tolerance): number {
  let worst = 0;
  for (const [i, input] of coupling.continuous.entries()) {
    const startValue = coupling.values[input];
    const endValue = coupling.tried[i];
    const error = scheme === 'jacobi' ? endValue - startValue : interpolationError(coupling, i);
    const size = Math.max(Math.abs(startValue), Math.abs(endValue));
    worst = Math.max(worst, Math.abs(error) / (allowed.absolute + allowed.relative * size));
  }
  return worst;
}

/** The largest error of one input over the step, by estimate. */
export function interpolationError(coupling: Coupling, unknown: number): number {
  const { step, previous, tried, continuous } = coupling;
  const input = continuous[unknown];
  const size = step.end - step.start;
  if (!previous) {
    // With nothing to compare with, take the parabola's whole departure from its chord.
    const endSlope = tried[continuous.length + unknown];
    return (tried[unknown] - size * endSlope - coupling.values[input]) / 4;
  }
  // The last cubic misses this end by u⁗ h² (h + h₋)² / 24, and this one errs by u⁗ h⁴ / 384.
  // A step shorter than the last gets no credit for that, as the miss may be a jump within it.
  const miss = tried[unknown] - inputValue(previous, input, step.end);
  return (miss / 16) * Math.max(0.5, size / (step.end - previous.start)) ** 2;
}
