import { MAX_STEPS, STIFF_STEPS } from './control.js';
import type { IntegrationFailure, Integrator } from './ode.js';

/** Says why an integration failed, when, and what to try. `names` are those of the states. */
export function describeFailure(
  failure: IntegrationFailure,
  { time, culprit }: Pick<Integrator, 'time' | 'culprit'>,
  names: readonly string[] = [],
): string {
  const state = `state ${names[culprit] ?? culprit}`;
  const when = `at t = ${Number(time.toPrecision(12))}`;
  switch (failure) {
    case 'non-finite':
      return (
        `${state} or its derivative is not finite ${when}; look for a division by 0, ` +
        'a root or logarithm of a negative number, or growth without bound'
      );
    case 'step-too-small':
      return `no step is short enough to follow ${state} ${when}; it may grow without bound there`;
    case 'stiff':
      return (
        `the equations are stiff ${when}: stability has forced ${STIFF_STEPS} tiny steps in one ` +
        'interval; use the integrator rosenbrock, or smooth a switch that flips back and forth'
      );
    case 'too-many-steps':
      return (
        `the integrator has taken ${MAX_STEPS} steps in one interval ${when}; shorten the ` +
        'interval, loosen the tolerance, or smooth a switch that flips back and forth'
      );
  }
}
