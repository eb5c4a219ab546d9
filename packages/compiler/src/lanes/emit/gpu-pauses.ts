// A thread may not run for long: watchdogs reset a busy GPU, and drivers cut loops. So it pauses at
// the top of a long loop, and the next dispatch finds its way back there. This finds those loops.
import { blocksOf, forEachStatement, operandsOf } from '../inspect.js';
import type { Block, Id, Program, Statement } from '../program.js';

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

/** Cuts a block at the statements within which a thread may pause. */
export function stretchesOf(block: Block): Stretch[] {
  const stretches: Stretch[] = [];
  let unbroken: Statement[] | undefined;
  for (const statement of block) {
    if (mostTrips(statement) > MOST_UNBROKEN_TRIPS) {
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
