// A thread may not run for long: watchdogs reset a busy GPU, and drivers cut loops. So it pauses at
// the top of a long loop, and the next dispatch finds its way back there. This finds those loops.
import { blocksOf, forEachStatement, operandsOf } from '../../inspect.js';
import type { Block, Id, Position, Program, Statement } from '../../program.js';

/** A statement that cannot make more loop trips than this runs to its end without a pause. */
const MOST_UNBROKEN_TRIPS = 256;

/** Statements that run without a pause, or one branch or loop within which a thread may pause. */
export type Stretch = { readonly unbroken: Block } | { readonly pausing: Statement };

/** The program as one block. gpu.js's functions cannot share variables. */
export function inlineProcedures({ procedures }: Program): Block {
  const inline = (block: Block): Block =>
    block.flatMap((statement): Block => {
      if (statement.kind === 'call') return inline(procedures[statement.procedure]);
      if (statement.kind === 'loop') return [{ ...statement, body: inline(statement.body) }];
      if (statement.kind !== 'branch') return [statement];
      return [{ ...statement, ifAny: inline(statement.ifAny), ifNone: inline(statement.ifNone) }];
    });
  return inline(procedures[procedures.length - 1]);
}

function mostTrips(statement: Statement): number {
  const inner = blocksOf(statement)
    .flat()
    .reduce((sum, next) => sum + mostTrips(next), 0);
  return statement.kind === 'loop' ? (statement.trips ?? Infinity) * (1 + inner) : inner;
}

function mayPause(statement: Statement): boolean {
  return mostTrips(statement) > MOST_UNBROKEN_TRIPS;
}

/** Cuts a block at the statements within which a thread may pause. */
export function stretchesOf(block: Block): Stretch[] {
  const stretches: Stretch[] = [];
  let unbroken: Statement[] | undefined;
  for (const statement of block) {
    if (mayPause(statement)) {
      stretches.push({ pausing: statement });
      unbroken = undefined;
    } else if (unbroken) {
      unbroken.push(statement);
    } else {
      unbroken = [statement];
      stretches.push({ unbroken });
    }
  }
  return stretches;
}

/** The values that are used outside their own stretch, and so must outlast a pause. */
export function lastingValues(main: Block): Set<Id> {
  const lasting = new Set<Id>();
  const visit = (block: Block): void => {
    for (const stretch of stretchesOf(block)) {
      if ('pausing' in stretch) {
        for (const id of operandsOf(stretch.pausing)) lasting.add(id);
        if (stretch.pausing.kind === 'loop') lasting.add(stretch.pausing.counter);
        blocksOf(stretch.pausing).forEach(visit);
        continue;
      }
      const own = new Set<Id>();
      forEachStatement(stretch.unbroken, (statement) => {
        for (const id of operandsOf(statement)) if (!own.has(id)) lasting.add(id);
        if ('id' in statement) own.add(statement.id);
        if (statement.kind === 'loop') own.add(statement.counter);
      });
    }
  };
  visit(main);
  return lasting;
}

/** The variable that stands for an element of an array. */
export function elementName({ array, offset, index }: Position): string {
  if (index !== undefined) throw new Error('a running index is not for the GPU');
  return `array${array}at${offset}`;
}

type Elements = ReadonlySet<string>;

/** The elements whose contents are still needed after some pause. The others are scratch. */
export function lastingElements(main: Block): Set<string> {
  const lasting = new Set<string>();
  const neededBefore = (block: Block, after: Elements, afterLoop: Elements): Set<string> => {
    let needed = new Set(after);
    for (const statement of block.toReversed()) {
      if (statement.kind === 'store') needed.delete(elementName(statement.to));
      if (statement.kind === 'load') needed.add(elementName(statement.from));
      if (statement.kind === 'break') needed = new Set(afterLoop);
      if (statement.kind === 'branch') {
        const arms = blocksOf(statement).map((arm) => neededBefore(arm, needed, afterLoop));
        needed = new Set([...arms[0], ...arms[1]]);
      }
      if (statement.kind === 'loop') {
        const onLeaving = statement.trips === undefined ? new Set<string>() : needed;
        const atTop = new Set([...onLeaving, ...neededBefore(statement.body, onLeaving, needed)]);
        // The loops within also need what the next trip needs.
        neededBefore(statement.body, atTop, needed);
        if (mayPause(statement)) for (const name of atTop) lasting.add(name);
        needed = atTop;
      }
    }
    return needed;
  };
  neededBefore(main, new Set(), new Set());
  return lasting;
}
