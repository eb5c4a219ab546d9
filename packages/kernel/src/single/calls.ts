import type { SystemDescription } from '@couplet/core';

/** What a system's program can be asked to do. */
export const CALL = {
  reset: 0,
  passJump: 1,
  evaluate: 2,
  update: 3,
  step: 4,
  sample: 5,
  accept: 6,
  diagnose: 7,
  doubts: 8,
} as const;

/** The fields of a request. `numbers` are constants, input values or input cubics. */
export const REQUEST = { call: 0, time: 1, end: 2, numbers: 3 } as const;

/** The fields of a reply. Three `findings` are followed by the vectors of `ReplyLayout`. */
export const REPLY = { fault: 0, nextJump: 1, findings: 2, vectors: 5 } as const;

/** Where a reply has a system's states, outputs and output slopes, and its reading at the probe. */
export type ReplyLayout = Record<
  'states' | 'outputs' | 'slopes' | 'probedStates' | 'probedOutputs' | 'width',
  number
>;

export function replyLayout({ states, outputs }: SystemDescription): ReplyLayout {
  const afterStates = REPLY.vectors + states.length;
  const probedStates = afterStates + 2 * outputs.length;
  const probedOutputs = probedStates + states.length;
  const slopes = afterStates + outputs.length;
  return {
    states: REPLY.vectors,
    outputs: afterStates,
    slopes,
    probedStates,
    probedOutputs,
    width: probedOutputs + outputs.length,
  };
}
