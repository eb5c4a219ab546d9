import { StepRefused, SystemFault } from '../contracts/errors.js';
import { UPDATES } from '../contracts/system.js';
import type { Member, Step, System, SystemGroup } from '../contracts/system.js';
import { COEFFICIENTS } from '../coupling/hermite.js';
import { Participant } from './participant.js';

/** A member's place in the group's vectors, and its own copies of its parts of them. */
interface Slot {
  readonly name: string;
  readonly participant: Participant;
  readonly firstInput: number;
  readonly firstOutput: number;
  readonly firstState: number;
  readonly inputs: Float64Array;
  readonly cubics: Float64Array;
  readonly outputs: Float64Array;
  readonly states: Float64Array;
}

function placeSystems(systems: ReadonlyMap<string, System>): Slot[] {
  const next = { firstInput: 0, firstOutput: 0, firstState: 0 };
  return [...systems].map(([name, system]) => {
    const slot: Slot = {
      name,
      ...next,
      participant: new Participant(system),
      inputs: new Float64Array(system.inputs.length),
      cubics: new Float64Array(COEFFICIENTS * system.inputs.length),
      outputs: new Float64Array(system.outputs.length),
      states: new Float64Array(system.states.length),
    };
    next.firstInput += system.inputs.length;
    next.firstOutput += system.outputs.length;
    next.firstState += system.states.length;
    return slot;
  });
}

function describe({ name, participant: { system, denseOutput } }: Slot): Member {
  const { inputs, outputs, states, discrete, feedthrough, inputGuesses } = system;
  return {
    name,
    denseOutput,
    inputs,
    outputs,
    states,
    discrete,
    feedthrough,
    inputGuesses,
    sampled: system.sampled,
    unrecorded: system.unrecorded,
    replaysInexactly: system.replaysInexactly,
    keepsSteps: system.keepsSteps,
    isStiff: system.isStiff,
    rollsBack: system.rollback !== undefined,
    hasSwitches: system.update !== undefined,
  };
}

// A loop, because `subarray` and `set` cost more than they move on vectors this short.
function extract(whole: Float64Array, first: number, part: Float64Array): Float64Array {
  for (let i = 0; i < part.length; i++) part[i] = whole[first + i];
  return part;
}

function insert(whole: Float64Array, first: number, part: Float64Array): void {
  for (let i = 0; i < part.length; i++) whole[first + i] = part[i];
}

function named(error: unknown, system: string): StepRefused | SystemFault {
  if (error instanceof StepRefused) return new StepRefused(error.message, error.reason, system);
  if (error instanceof SystemFault) return new SystemFault(error.message, error.reason, system);
  const message = error instanceof Error ? error.message : String(error);
  return new SystemFault(message, 'system-error', system);
}

class InlineGroup implements SystemGroup {
  readonly members: readonly Member[];

  constructor(private readonly slots: readonly Slot[]) {
    this.members = slots.map(describe);
  }

  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void {
    this.forEach((slot) => {
      const own = extract(inputs, slot.firstInput, slot.inputs);
      insert(outputs, slot.firstOutput, slot.participant.evaluate(time, own));
    });
  }

  step({ start, end, inputs, skipped }: Step, outputs: Float64Array, slopes: Float64Array): void {
    // The others go on after a refusal, as they would on other workers, so that what a system
    // remembers of its replays does not depend on where it runs.
    let refusal: Error | undefined;
    for (let member = 0; member < this.slots.length; member++) {
      if (skipped?.[member]) continue;
      const slot = this.slots[member];
      const own = extract(inputs, COEFFICIENTS * slot.firstInput, slot.cubics);
      try {
        const result = slot.participant.step({ start, end, inputs: own });
        insert(outputs, slot.firstOutput, result.outputs);
        insert(slopes, slot.firstOutput, result.slopes);
      } catch (error) {
        if (!(error instanceof StepRefused)) throw named(error, slot.name);
        refusal ??= named(error, slot.name);
      }
    }
    if (refusal) throw refusal;
  }

  accept(): void {
    this.forEach((slot) => slot.participant.accept());
  }

  readStates(states: Float64Array): void {
    this.forEach((slot) => {
      slot.participant.readStates(slot.states);
      insert(states, slot.firstState, slot.states);
    });
  }

  sample(time: number, states: Float64Array, outputs: Float64Array): void {
    this.forEach((slot) => {
      slot.participant.sample(time, slot.states, slot.outputs);
      insert(states, slot.firstState, slot.states);
      insert(outputs, slot.firstOutput, slot.outputs);
    });
  }

  nextJump(time: number): number {
    let first = Infinity;
    this.forEach(({ participant }) => {
      first = Math.min(first, participant.nextJump(time));
    });
    return first;
  }

  crossing(): number {
    let first = Infinity;
    for (const { participant } of this.slots) {
      first = Math.min(first, participant.system.crossing?.() ?? Infinity);
    }
    return first;
  }

  update(time: number, inputs: Float64Array, updates: Float64Array): void {
    let member = 0;
    this.forEach((slot) => {
      const own = extract(inputs, slot.firstInput, slot.inputs);
      updates[member++] = UPDATES.indexOf(slot.participant.update(time, own));
    });
  }

  doubts(): number {
    return this.slots.reduce(
      (all, { participant }) => all | (participant.system.doubts?.() ?? 0),
      0,
    );
  }

  dispose(): void {
    const faults: Error[] = [];
    for (const { name, participant } of this.slots) {
      try {
        participant.system.dispose?.();
      } catch (error) {
        faults.push(named(error, name));
      }
    }
    if (faults.length > 0) throw faults[0];
  }

  /** Outside a step there is nothing else to try, so there a refusal is a fault. */
  private forEach(action: (slot: Slot) => void): void {
    for (const slot of this.slots) {
      try {
        action(slot);
      } catch (error) {
        const { message, reason } = named(error, slot.name);
        throw new SystemFault(message, reason, slot.name);
      }
    }
  }
}

/**
 * Groups named systems to run one after another on the calling thread.
 *
 * @example
 * const group = groupSystems(new Map([['tank', tank], ['valve', valve]]));
 */
export function groupSystems(systems: ReadonlyMap<string, System>): SystemGroup {
  return new InlineGroup(placeSystems(systems));
}
