import type { Member } from '../contracts/system.js';
import { stronglyConnected } from './solve-order.js';
import type { Wire } from './wiring.js';

/** Systems that are stepped together, once those that they read from have been. */
export interface StepStage {
  /** 1 for each member that is not in it. */
  readonly skipped: Uint8Array;
  /** The continuous inputs, by their number among those, that come from earlier stages. */
  readonly incoming: readonly number[];
  /** 1 for each continuous input that is not solved for, as it does not lie within the stage. */
  readonly isGiven: Uint8Array;
}

/** The feedback cycles and the systems on none, by how many others lie upstream in a row. */
function levelsOf(members: readonly Member[], wires: readonly Wire[]): number[][] {
  const sources = members.map((): number[] => []);
  for (const { from, to } of wires) sources[to].push(from);
  const depths = members.map(() => -1);
  const levels: number[][] = [];
  for (const cycle of stronglyConnected(sources)) {
    const upstream = cycle.flatMap((member) => sources[member]);
    const depth = upstream.reduce((deepest, member) => Math.max(deepest, depths[member] + 1), 0);
    for (const member of cycle) {
      depths[member] = depth;
      (levels[depth] ??= []).push(member);
    }
  }
  return levels;
}

/**
 * The order in which to step the systems, given the wires of the continuous inputs. Only FMUs and
 * their like are worth sparing, so levels without one are joined: each stage has its own solve.
 */
export function stepStages(members: readonly Member[], wires: readonly Wire[]): StepStage[] {
  const isCostly = (level: readonly number[]): boolean =>
    level.some((member) => members[member].replaysInexactly);
  if (!isCostly([...members.keys()])) return [];
  const joined: number[][] = [];
  let joinsNext = false;
  for (const level of levelsOf(members, wires)) {
    if (joinsNext && !isCostly(level)) joined[joined.length - 1].push(...level);
    else joined.push(level);
    joinsNext = !isCostly(level);
  }
  return joined.map((stage) => {
    const skipped = new Uint8Array(members.length).fill(1);
    for (const member of stage) skipped[member] = 0;
    return {
      skipped,
      incoming: [...wires.keys()].filter((i) => skipped[wires[i].from] && !skipped[wires[i].to]),
      isGiven: Uint8Array.from(wires, ({ from, to }) => skipped[from] | skipped[to]),
    };
  });
}
