import { StepRefused, SystemFault } from '../contracts/errors.js';
import type { Member, Step, System, SystemGroup } from '../contracts/system.js';
import { COEFFICIENTS } from '../coupling/hermite.js';
import { Participant } from './participant.js';

/** A member's place in the group's vectors, and its own copies of its parts of them. */
interface Seat {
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

function seatSystems(systems: ReadonlyMap<string, System>): Seat[] {
  const next = { firstInput: 0, firstOutput: 0, firstState: 0 };
  return [...systems].map(([name, system]) => {
    const seat: Seat = {
      ...next,
      name,
      participant: new Participant(system),
      inputs: new Float64Array(system.inputs.length),
      cubics: new Float64Array(COEFFICIENTS * system.inputs.length),
      outputs: new Float64Array(system.outputs.length),
      states: new Float64Array(system.states.length),
    };
    next.firstInput += system.inputs.length;
    next.firstOutput += system.outputs.length;
    next.firstState += system.states.length;
    return seat;
  });
}

function describe({ name, participant: { system, denseOutput } }: Seat): Member {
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
    replaysInexactly: system.replaysInexactly,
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

  constructor(private readonly seats: readonly Seat[]) {
    this.members = seats.map(describe);
  }

  evaluate(time: number, inputs: Float64Array, outputs: Float64Array): void {
    this.forEach((seat) => {
      const own = extract(inputs, seat.firstInput, seat.inputs);
      insert(outputs, seat.firstOutput, seat.participant.evaluate(time, own));
    });
  }

  step({ start, end, inputs }: Step, outputs: Float64Array, slopes: Float64Array): void {
    // The others go on after a refusal, as they would on other workers, so that what a system
    // remembers of its replays does not depend on where it runs.
    let refusal: Error | undefined;
    this.forEach((seat) => {
      const own = extract(inputs, COEFFICIENTS * seat.firstInput, seat.cubics);
      try {
        const result = seat.participant.step({ start, end, inputs: own });
        insert(outputs, seat.firstOutput, result.outputs);
        insert(slopes, seat.firstOutput, result.slopes);
      } catch (error) {
        if (!(error instanceof StepRefused)) throw error;
        refusal ??= named(error, seat.name);
      }
    });
    if (refusal) throw refusal;
  }

  accept(): void {
    this.forEach((seat) => seat.participant.accept());
  }

  readStates(states: Float64Array): void {
    this.forEach((seat) => {
      seat.participant.readStates(seat.states);
      insert(states, seat.firstState, seat.states);
    });
  }

  sample(time: number, states: Float64Array, outputs: Float64Array): void {
    this.forEach((seat) => {
      seat.participant.sample(time, seat.states, seat.outputs);
      insert(states, seat.firstState, seat.states);
      insert(outputs, seat.firstOutput, seat.outputs);
    });
  }

  nextJump(time: number): number {
    let first = Infinity;
    this.forEach(({ participant }) => {
      const jump = participant.system.nextJump?.(time) ?? Infinity;
      if (!(jump > time || jump === -Infinity))
        throw new Error(`nextJump(${time}) gave ${jump}, which is not later`);
      first = Math.min(first, jump);
    });
    return first;
  }

  dispose(): void {
    const faults: Error[] = [];
    for (const { name, participant } of this.seats) {
      try {
        participant.system.dispose?.();
      } catch (error) {
        faults.push(named(error, name));
      }
    }
    if (faults.length > 0) throw faults[0];
  }

  /** Outside a step there is nothing else to try, so there a refusal is a fault. */
  private forEach(action: (seat: Seat) => void): void {
    for (const seat of this.seats) {
      try {
        action(seat);
      } catch (error) {
        const { message, reason } = named(error, seat.name);
        throw new SystemFault(message, reason, seat.name);
      }
    }
  }
}

/** Groups named systems to run one after another on the calling thread. */
export function groupSystems(systems: ReadonlyMap<string, System>): SystemGroup {
  return new InlineGroup(seatSystems(systems));
}
