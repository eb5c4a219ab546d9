import { operandsOf } from '../inspect.js';
import type { Block, Id, Position, Statement } from '../program.js';

/** A stretch of a block in which the same `period` statements come `trips` times. */
export interface Repeat {
  readonly start: number;
  readonly period: number;
  readonly trips: number;
}

/** A period is at most this many trips of the unrolled loop, and comes at least this often. */
const LONGEST_PERIOD = 16;
const LEAST_TRIPS = 4;

function positionOf(statement: Statement): Position | undefined {
  if (statement.kind === 'load') return statement.from;
  return statement.kind === 'store' ? statement.to : undefined;
}

/** Whether two statements differ only in their operands and in the element that they reach. */
function isSameKind(a: Statement, b: Statement): boolean {
  if (a.kind === 'compute')
    return b.kind === 'compute' && a.operation === b.operation && a.type !== 'index';
  const [first, second] = [positionOf(a), positionOf(b)];
  if (!first || !second || a.kind !== b.kind) return false;
  return first.array === second.array && first.index === undefined && second.index === undefined;
}

/**
 * How often the statements from `start` come. Elements must move by a fixed stride. An operand must
 * be the same value in every trip, or else one that is computed a period later each time.
 */
function countTrips(
  block: Block,
  places: ReadonlyMap<Id, number>,
  start: number,
  period: number,
): number {
  const offsetOf = (statement: Statement): number => positionOf(statement)?.offset ?? 0;
  function follows(place: number, trip: number): boolean {
    const [first, second, later] = [0, 1, trip].map((k) => block[place + k * period]);
    if (!isSameKind(first, later)) return false;
    const stride = offsetOf(second) - offsetOf(first);
    if (offsetOf(later) !== offsetOf(first) + trip * stride) return false;
    const [ofSecond, ofLater] = [operandsOf(second), operandsOf(later)];
    return operandsOf(first).every((id, i) => {
      const origin = places.get(id) ?? -Infinity;
      if (id === ofSecond[i]) return id === ofLater[i] && origin < start;
      return places.get(ofLater[i]) === origin + trip * period;
    });
  }
  for (let trip = 1; ; trip++) {
    if (start + (trip + 1) * period > block.length) return trip;
    for (let place = start; place < start + period; place++) {
      if (!follows(place, trip)) return trip;
    }
  }
}

/** The repeats of a block, in order. `places` has where each value is defined, `starts` where each trip begins. */
export function findRepeats(
  block: Block,
  places: ReadonlyMap<Id, number>,
  starts: readonly number[],
): Repeat[] {
  const repeats: Repeat[] = [];
  let done = 0;
  for (const [number, start] of starts.entries()) {
    if (start < done) continue;
    for (const end of starts.slice(number + 1, number + 1 + LONGEST_PERIOD)) {
      const period = end - start;
      const trips = period > 0 ? countTrips(block, places, start, period) : 0;
      if (trips < LEAST_TRIPS) continue;
      repeats.push({ start, period, trips });
      done = start + period * trips;
      break;
    }
  }
  return repeats;
}
