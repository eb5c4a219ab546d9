import type { Scheme } from '../contracts/options.js';
import { failureOf } from '../stepping/failure.js';
import { Predictive, published } from './iterations.js';
import { IterativeStepper } from './iterative-stepper.js';
import { StagedStepper } from './staged-stepper.js';
import type { SchemeContext, Stepper } from './stepper.js';

/** One integration on held inputs. */
function explicitStepper({ coupling }: SchemeContext): Stepper {
  return {
    attempt() {
      coupling.holdInputs();
      coupling.integrate();
      coupling.adoptOutputs();
      return coupling.refusal && failureOf(coupling.refusal);
    },
    dispose() {},
  };
}

export function createStepper(scheme: Scheme, context: SchemeContext): Stepper {
  const hasUnknowns = context.coupling.signals.length > 0;
  if (scheme === 'jacobi' || !hasUnknowns) return explicitStepper(context);
  const { coupling, sizes, counts } = context;
  if (scheme === 'ifosmondi') return new IterativeStepper(context, published(coupling, sizes));
  const createSolver = (): Stepper =>
    new IterativeStepper(context, new Predictive(coupling, sizes));
  const stages = coupling.stages();
  return stages.length > 1
    ? new StagedStepper(coupling, counts, stages, createSolver)
    : createSolver();
}
