import { InputError, StepRefused, SystemFault } from '@couplet/core';
import type { FailureReason, Member, Place } from '@couplet/core';
import { COEFFICIENTS } from '@couplet/core/internal';
import type { HostedMember } from '../systems/host.js';
import type { Spent } from '../systems/stopwatch.js';
import type { Vectors } from './transport/mailbox.js';

/** The calls that a worker takes. `boot` comes with its `Setup`, and `open` with the parameters. */
export const CALL = {
  boot: 0,
  open: 1,
  release: 2,
  quit: 3,
  evaluate: 4,
  step: 5,
  accept: 6,
  readStates: 7,
  sample: 8,
  nextJump: 9,
  update: 10,
  doubts: 11,
} as const;

/** The fields before a request's inputs. */
export const REQUEST = { call: 0, time: 1, end: 2, inputs: 3 } as const;

/** The fields before a reply's outputs, slopes, states and updates. */
export const REPLY = { jump: 0, crossing: 1, doubts: 2, outputs: 3 } as const;

/** An error as plain data. */
export type SentError =
  | { readonly name: 'InputError'; readonly problem: string; readonly place?: Place }
  | {
      readonly name: 'StepRefused' | 'SystemFault';
      readonly message: string;
      readonly reason: FailureReason;
      readonly system?: string;
    };

/** What an answer holds beside its numbers. Most answers have no note. */
export interface AnswerNote {
  readonly error?: SentError;
  readonly warnings?: readonly string[];
  readonly spent?: Spent;
  /** Only `open` gives these. */
  readonly members?: readonly HostedMember[];
}

export function packError(error: unknown): SentError {
  if (error instanceof InputError) {
    return { name: error.name, problem: error.problem, place: error.place };
  }
  const known = error instanceof StepRefused || error instanceof SystemFault;
  const { name, message, reason, system } = known ? error : new SystemFault(String(error));
  return { name, message, reason, system };
}

export function unpackError(sent: SentError): InputError | StepRefused | SystemFault {
  if (sent.name === 'InputError') return new InputError(sent.problem, sent.place);
  const Kind = sent.name === 'StepRefused' ? StepRefused : SystemFault;
  return new Kind(sent.message, sent.reason, sent.system);
}

/** The parts of a worker's vectors. */
export interface Views extends Vectors {
  readonly values: Float64Array;
  readonly cubics: Float64Array;
  /** 1 for each member that a step leaves out. */
  readonly skipped: Float64Array;
  readonly outputs: Float64Array;
  readonly slopes: Float64Array;
  readonly states: Float64Array;
  readonly updates: Float64Array;
}

function countOf(members: readonly Member[], kind: 'inputs' | 'outputs' | 'states'): number {
  return members.reduce((sum, member) => sum + member[kind].length, 0);
}

/** How long the vectors of a worker with these members are. */
export function lengthsFor(members: readonly Member[]): { request: number; reply: number } {
  return {
    request: REQUEST.inputs + COEFFICIENTS * countOf(members, 'inputs') + members.length,
    reply:
      REPLY.outputs + 2 * countOf(members, 'outputs') + countOf(members, 'states') + members.length,
  };
}

export function viewsOf({ request, reply }: Vectors, members: readonly Member[]): Views {
  const slopes = REPLY.outputs + countOf(members, 'outputs');
  const states = slopes + countOf(members, 'outputs');
  const updates = states + countOf(members, 'states');
  return {
    request,
    reply,
    values: request.subarray(REQUEST.inputs, REQUEST.inputs + countOf(members, 'inputs')),
    cubics: request.subarray(REQUEST.inputs, request.length - members.length),
    skipped: request.subarray(request.length - members.length),
    outputs: reply.subarray(REPLY.outputs, slopes),
    slopes: reply.subarray(slopes, states),
    states: reply.subarray(states, updates),
    updates: reply.subarray(updates, updates + members.length),
  };
}
