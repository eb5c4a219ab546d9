import { MAX_STEPS, STIFF_STEPS } from './control.js';
import type { IntegrationFailure, Integrator } from './ode.js';

/** Says when and why an integration failed. `names` are those of the states. */
export function describeFailure(
  failure: IntegrationFailure,
  { time, culprit }: Pick<Integrator, 'time' | 'culprit'>,
  names: readonly string[] = [],
): string {
  const state = `state ${names[culprit] ?? culprit}`;
  const when = `at t = ${Number(time.toPrecision(12))}`;
  switch (failure) {
    case 'non-finite':
      return `${state} or its derivative is not finite ${when}`;
    case 'step-too-small':
      return `no step is short enough to follow ${state} ${when}; it may grow without bound there`;
    case 'stiff':
      return (
        `the equations are stiff ${when}: stability has forced ${STIFF_STEPS} tiny steps in one ` +
        'interval; use the integrator rosenbrock'
      );
    case 'chattering':
      return (
        `${state} chatters ${when}: a switch in its derivative keeps flipping back and forth; ` +
        'make it smooth, as tanh(v / 0.001) is for sign(v)'
      );
    case 'too-many-steps':
      return (
        `the integrator has taken ${MAX_STEPS} steps in one interval ${when}; shorten the ` +
        'interval or loosen the tolerance'
      );
  }
}
