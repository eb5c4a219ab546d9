import type { Failure, SystemFault } from '@couplet/core';

/** What to say of the `jacobi` scheme on loops of this spectral radius, if anything. */
export function jacobiWarning(spectralRadius: number | undefined): string | undefined {
  // The radius comes from differences, so 1 may show as a little less.
  if (spectralRadius === undefined || spectralRadius < 1 - 1e-4) return undefined;
  return (
    `The jacobi scheme is unstable on this model at any step: an algebraic loop has the spectral ` +
    `radius ${Number(spectralRadius.toPrecision(3))}, which is not below 1. ` +
    'Use the default scheme, predictive.'
  );
}

/** The failure of a system that threw, crashed or hung while it was being made. */
export function startFailure({ reason, system, message }: SystemFault, time: number): Failure {
  const culprit = system === undefined ? 'The run' : `System '${system}'`;
  return { reason, time, system, message: `${culprit} could not start at t = ${time}: ${message}` };
}
