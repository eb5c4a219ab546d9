import type { Failure, FailureReason, StepRefused, SystemFault } from '../contracts/errors.js';
import type { Connection } from '../contracts/options.js';
import type { NonlinearSolver, SolveResult } from '../contracts/solver.js';
import { connectionName } from '../coupling/wiring.js';
import { STEP_RULE } from './step-control.js';

/** Why one attempt did not work. It ends the co-simulation only if nothing is left to try. */
export interface Setback {
  readonly reason: FailureReason;
  readonly cause: string;
  readonly system?: string;
  readonly connection?: Connection;
}

export function describeStop(solver: NonlinearSolver, result: SolveResult, gap: number): string {
  const stop =
    result.reason === 'converged'
      ? 'reported convergence at a point that fails the test'
      : `stopped with "${result.reason}" after ${result.iterations} iterations`;
  return `the solver ${solver.name} ${stop}, with a mismatch of ${gap.toPrecision(3)}`;
}

export function setbackFrom({ reason, message, system }: StepRefused | SystemFault): Setback {
  return { reason, system, cause: system ? `the system ${system} reports: ${message}` : message };
}

function toFailure(setback: Setback, time: number, opening: string, advice?: string): Failure {
  const connection = setback.connection && connectionName(setback.connection);
  const place = connection ? `, on the connection "${connection}"` : '';
  const account = `${opening} at t = ${time}${place}: ${setback.cause}`;
  const message = advice ? `${account}\n${advice}` : account;
  return { reason: setback.reason, time, message, system: setback.system, connection };
}

const DOMAIN_ADVICE =
  'Check for a division by zero, a root or logarithm of a negative number, or a solution that ' +
  'grows without bound.';

/** No inputs agree with the outputs at the start, or just after a jump. */
export function inconsistency(setback: Setback, time: number): Failure {
  const opening = 'No consistent inputs were found';
  if (setback.reason === 'non-finite') return toFailure(setback, time, opening, DOMAIN_ADVICE);
  const advice = 'Check that the algebraic loop has a solution for these parameters and states.';
  return toFailure({ ...setback, reason: 'no-consistent-start' }, time, opening, advice);
}

/** The step was halved to its floor. */
export function stepFailure(
  setback: Setback,
  step: { start: number; end: number },
  solver: NonlinearSolver,
): Failure {
  const otherSolver = solver.name === 'quasi-newton' ? 'newtonls' : 'quasi-newton';
  const advice: Partial<Record<FailureReason, string>> = {
    'non-finite': DOMAIN_ADVICE,
    'no-convergence':
      `Try another solver (--solver ${otherSolver}) or a looser --tolerance, and check that ` +
      'the coupled equations still have a solution there.',
  };
  const opening = `Even a step of ${(step.end - step.start).toPrecision(2)} failed`;
  return toFailure(setback, step.start, opening, advice[setback.reason]);
}

/** Only tiny steps succeed, so that the run would take all but for ever. */
export function creeping(setback: Setback, step: { start: number; end: number }): Failure {
  const opening =
    `The run only creeps: ${STEP_RULE.mostSetbacks} attempts failed within one macro-step, ` +
    `the last a step of ${(step.end - step.start).toPrecision(2)}`;
  const advice = 'If the model needs steps this short, give one as --step.';
  return toFailure(setback, step.start, opening, advice);
}

/** Something that no other attempt can mend. */
export function fatality(setback: Setback, time: number): Failure {
  const advice = setback.reason === 'non-finite' ? DOMAIN_ADVICE : undefined;
  return toFailure(setback, time, 'The run stopped', advice);
}
