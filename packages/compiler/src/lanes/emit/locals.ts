import { blocksOf, operandsOf } from '../inspect.js';
import type { Block, Id, Statement } from '../program.js';

/** A numbered slot for each value of a procedure. Values whose lives do not overlap share one. */
export interface Slots {
  readonly of: ReadonlyMap<Id, number>;
  readonly vectors: number;
  readonly indices: number;
}

/** For each statement, the values of its own block that nothing needs after it. */
function findLastUses(block: Block, lastUses: Map<Statement, Id[]>): Set<Id> {
  const lastUser = new Map<Id, Statement>();
  const defined = new Set<Id>();
  for (const statement of block) {
    for (const id of operandsOf(statement)) lastUser.set(id, statement);
    for (const inner of blocksOf(statement)) {
      for (const id of findLastUses(inner, lastUses)) lastUser.set(id, statement);
    }
    if ('id' in statement) defined.add(statement.id);
    lastUses.set(statement, []);
  }
  const fromOutside = new Set<Id>();
  for (const [id, statement] of lastUser) {
    if (defined.has(id)) lastUses.get(statement)?.push(id);
    else fromOutside.add(id);
  }
  return fromOutside;
}

/** Compilers of WebAssembly slow down with the number of locals, and allow only so many. */
export function assignSlots(procedure: Block): Slots {
  const lastUses = new Map<Statement, Id[]>();
  findLastUses(procedure, lastUses);
  const of = new Map<Id, number>();
  const freeVectors: number[] = [];
  const vectorSlots = new Map<Id, number>();
  let vectors = 0;
  let indices = 0;

  const visit = (block: Block): void => {
    for (const statement of block) {
      if (statement.kind === 'loop') of.set(statement.counter, indices++);
      if ('id' in statement) {
        const isIndex = statement.type === 'index';
        const slot = isIndex ? indices++ : (freeVectors.pop() ?? vectors++);
        of.set(statement.id, slot);
        if (!isIndex) vectorSlots.set(statement.id, slot);
      }
      blocksOf(statement).forEach(visit);
      for (const id of lastUses.get(statement) ?? []) {
        const slot = vectorSlots.get(id);
        if (slot !== undefined) freeVectors.push(slot);
      }
    }
  };
  visit(procedure);
  return { of, vectors, indices };
}
