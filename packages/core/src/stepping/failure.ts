import type { Failure, FailureReason, StepRefused, SystemFault } from '../contracts/errors.js';
import type { Connection } from '../contracts/options.js';
import type { NonlinearSolver, SolveResult } from '../contracts/solver.js';
import { connectionName } from '../coupling/wiring.js';
import { STEP_RULE } from './step-control.js';

/** Why one attempt did not work. It ends the co-simulation only if nothing is left to try. */
export interface AttemptFailure {
  readonly reason: FailureReason;
  readonly cause: string;
  readonly system?: string;
  readonly connection?: Connection;
  /** The worst unknown and its residual, where a failed solve came closest. */
  readonly mismatch?: { readonly unknown: number; readonly gap: number } | undefined;
}

export function describeStop(solver: NonlinearSolver, result: SolveResult, gap: number): string {
  const stop =
    result.reason === 'converged'
      ? 'reported convergence at a point that fails the test'
      : `stopped with "${result.reason}" after ${result.iterations} iterations`;
  return `the solver ${solver.name} ${stop}, with a mismatch of ${gap.toPrecision(3)}`;
}

export function failureOf({ reason, message, system }: StepRefused | SystemFault): AttemptFailure {
  const cause = system === undefined ? message : `the system ${system} reports: ${message}`;
  return { reason, system, cause };
}

function toFailure(
  failed: AttemptFailure,
  time: number,
  opening: string,
  advice?: string,
): Failure {
  const connection = failed.connection && connectionName(failed.connection);
  const place = connection ? `, on the connection "${connection}"` : '';
  const account = `${opening} at t = ${time}${place}: ${failed.cause}`;
  const message = advice ? `${account}\n${advice}` : account;
  return { reason: failed.reason, time, message, system: failed.system, connection };
}

const DOMAIN_ADVICE =
  'Check for a division by zero, a root or logarithm of a negative number, or a solution that ' +
  'grows without bound.';

/** No inputs agree with the outputs at the start, or just after a jump. */
export function inconsistency(failed: AttemptFailure, time: number): Failure {
  const opening = 'No consistent inputs were found';
  if (failed.reason === 'non-finite') return toFailure(failed, time, opening, DOMAIN_ADVICE);
  const advice = 'Check that the algebraic loop has a solution for these parameters and states.';
  return toFailure({ ...failed, reason: 'no-consistent-start' }, time, opening, advice);
}

/** The step was halved to its floor. */
export function stepFailure(
  failed: AttemptFailure,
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
  return toFailure(failed, step.start, opening, advice[failed.reason]);
}

/** Only tiny steps succeed, so that the run would take all but for ever. */
export function creeping(failed: AttemptFailure, step: { start: number; end: number }): Failure {
  const opening =
    `The run only creeps: ${STEP_RULE.mostRejections} attempts were rejected within one macro-step, ` +
    `the last a step of ${(step.end - step.start).toPrecision(2)}`;
  const advice = 'If the model needs steps this short, give one as --step.';
  return toFailure(failed, step.start, opening, advice);
}

/** Something that no other attempt can mend. */
export function fatality(failed: AttemptFailure, time: number): Failure {
  const advice = failed.reason === 'non-finite' ? DOMAIN_ADVICE : undefined;
  return toFailure(failed, time, 'The run stopped', advice);
}
