import { blocksOf, operandsOf } from '../../inspect.js';
import type { Block, Id, Statement } from '../../program.js';

/** A numbered slot for each value of a procedure. Values whose lives do not overlap share one. */
export interface Slots {
  readonly of: ReadonlyMap<Id, number>;
  readonly vectors: number;
  readonly indices: number;
}

/** Each value's last user in its own block. A use within an inner block counts as that block's. */
function findLastUsers(procedure: Block): Map<Id, Statement> {
  const lastUsers = new Map<Id, Statement>();
  const depths = new Map<Id, number>();
  const enclosing: Statement[] = [];
  const noteUse = (id: Id): void => {
    const depth = depths.get(id);
    if (depth !== undefined) lastUsers.set(id, enclosing[depth]);
  };
  const visit = (statement: Statement): void => {
    enclosing.push(statement);
    operandsOf(statement).forEach(noteUse);
    if (!('id' in statement)) blocksOf(statement).forEach((block) => block.forEach(visit));
    else if (statement.type !== 'index') depths.set(statement.id, enclosing.length - 1);
    enclosing.pop();
  };
  procedure.forEach(visit);
  return lastUsers;
}

/** Compilers of WebAssembly slow down with the number of locals, and allow only so many. */
export function assignSlots(procedure: Block): Slots {
  const lastUsers = findLastUsers(procedure);
  const freedBy = new Map<Statement, number[]>();
  const of = new Map<Id, number>();
  const free: number[] = [];
  let vectors = 0;
  let indices = 0;

  const visit = (statement: Statement): void => {
    if (!('id' in statement)) {
      if (statement.kind === 'loop') of.set(statement.counter, indices++);
      blocksOf(statement).forEach((block) => block.forEach(visit));
    } else if (statement.type === 'index') {
      of.set(statement.id, indices++);
    } else {
      const slot = free.pop() ?? vectors++;
      const lastUser = lastUsers.get(statement.id) ?? statement;
      of.set(statement.id, slot);
      freedBy.set(lastUser, (freedBy.get(lastUser) ?? []).concat(slot));
    }
    freedBy.get(statement)?.forEach((slot) => free.push(slot));
  };
  procedure.forEach(visit);
  return { of, vectors, indices };
}
