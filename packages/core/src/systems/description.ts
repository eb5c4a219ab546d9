import type { SystemDescription } from '../contracts/system.js';

type EveryField = { [Key in keyof Required<SystemDescription>]: SystemDescription[Key] };

/** A plain copy of a system's description. Spreading would leave out a class's getters. */
export function descriptionOf(system: SystemDescription): EveryField {
  return {
    inputs: system.inputs,
    outputs: system.outputs,
    states: system.states,
    discrete: system.discrete,
    sampled: system.sampled,
    unrecorded: system.unrecorded,
    feedthrough: system.feedthrough,
    inputGuesses: system.inputGuesses,
    replaysInexactly: system.replaysInexactly,
    keepsSteps: system.keepsSteps,
    isStiff: system.isStiff,
  };
}
