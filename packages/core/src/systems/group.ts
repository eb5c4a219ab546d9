import { StepRefused, SystemFault } from '../contracts/errors.js';
import { UPDATES } from '../contracts/system.js';
import type { Member, Step, System, SystemGroup } from '../contracts/system.js';
import { COEFFICIENTS } from '../coupling/hermite.js';
import { descriptionOf } from './description.js';
import { Participant, type StepResult } from './participant.js';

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
  return {
    name,
    denseOutput,
    rollsBack: system.rollback !== undefined,
    hasSwitches: system.update !== undefined,
    ...descriptionOf(system),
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

/** Outside a step there is nothing else to try, so there a refusal is a fault. */
function faultIn({ name }: Slot, error: unknown): SystemFault {
  const { message, reason } = named(error, name);
  return new SystemFault(message, reason, name);
}

class InlineGroup implements SystemGroup {
  readonly members: readonly Member[];

  constructor(private readonly slots: readonly Slot[]) {
    this.members = slots.map(describe);
  }

  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void {
    for (const slot of this.slots) {
      const own = extract(inputs, slot.firstInput, slot.inputs);
      try {
        insert(outputs, slot.firstOutput, slot.participant.evaluate(time, own));
      } catch (error) {
        throw faultIn(slot, error);
      }
    }
  }

  step({ start, end, inputs, skipped }: Step, outputs: Float64Array, slopes: Float64Array): void {
    // The others go on after a refusal, as they would on other workers, so that what a system
    // remembers of its replays does not depend on where it runs.
    let refusal: Error | undefined;
    for (let member = 0; member < this.slots.length; member++) {
      if (skipped?.[member]) continue;
      const slot = this.slots[member];
      const own = extract(inputs, COEFFICIENTS * slot.firstInput, slot.cubics);
      let result: StepResult;
      try {
        result = slot.participant.step({ start, end, inputs: own });
      } catch (error) {
        if (!(error instanceof StepRefused)) throw named(error, slot.name);
        refusal ??= named(error, slot.name);
        continue;
      }
      insert(outputs, slot.firstOutput, result.outputs);
      insert(slopes, slot.firstOutput, result.slopes);
    }
    if (refusal) throw refusal;
  }

  accept(): void {
    const { slots } = this;
    for (let member = 0; member < slots.length; member++) {
      try {
        slots[member].participant.accept();
      } catch (error) {
        throw faultIn(slots[member], error);
      }
    }
  }

  readStates(states: Float64Array): void {
    const { slots } = this;
    for (let member = 0; member < slots.length; member++) {
      const slot = slots[member];
      if (slot.states.length === 0) continue;
      try {
        slot.participant.readStates(slot.states);
      } catch (error) {
        throw faultIn(slot, error);
      }
      insert(states, slot.firstState, slot.states);
    }
  }

  sample(time: number, states: Float64Array, outputs: Float64Array): void {
    const { slots } = this;
    for (let member = 0; member < slots.length; member++) {
      const slot = slots[member];
      try {
        slot.participant.sample(time, slot.states, slot.outputs);
      } catch (error) {
        throw faultIn(slot, error);
      }
      insert(states, slot.firstState, slot.states);
      insert(outputs, slot.firstOutput, slot.outputs);
    }
  }

  nextJump(time: number): number {
    const { slots } = this;
    let first = Infinity;
    for (let member = 0; member < slots.length; member++) {
      try {
        first = Math.min(first, slots[member].participant.nextJump(time));
      } catch (error) {
        throw faultIn(slots[member], error);
      }
    }
    return first;
  }

  crossing(): number {
    const { slots } = this;
    let first = Infinity;
    for (let member = 0; member < slots.length; member++) {
      first = Math.min(first, slots[member].participant.system.crossing?.() ?? Infinity);
    }
    return first;
  }

  update(time: number, inputs: Float64Array, updates: Float64Array): void {
    for (const [member, slot] of this.slots.entries()) {
      const own = extract(inputs, slot.firstInput, slot.inputs);
      try {
        updates[member] = UPDATES.indexOf(slot.participant.update(time, own));
      } catch (error) {
        throw faultIn(slot, error);
      }
    }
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
