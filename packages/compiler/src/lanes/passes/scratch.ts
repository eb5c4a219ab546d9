import { forEachStatement } from '../inspect.js';
import type { Block, Position, Program } from '../program.js';

/** Names an element with a constant position. */
export function keyOf({ array, offset }: Position): string {
  return `${array}_${offset}`;
}

/** The arrays of which some statement chooses an element while the program runs. */
function indexedArrays(procedures: readonly Block[]): Set<number> {
  const indexed = new Set<number>();
  for (const procedure of procedures) {
    forEachStatement(procedure, (statement) => {
      if (statement.kind === 'gather' || statement.kind === 'scatter') indexed.add(statement.array);
      if (statement.kind !== 'load' && statement.kind !== 'store') return;
      const { array, index } = statement.kind === 'load' ? statement.from : statement.to;
      if (index !== undefined) indexed.add(array);
    });
  }
  return indexed;
}

/**
 * For each procedure, the elements that only it uses, and always stores before it loads them.
 * They can be its local variables, which a compiler keeps in registers.
 */
export function findScratch({ procedures }: Program): Map<string, Position>[] {
  const indexed = indexedArrays(procedures);
  const owners = new Map<string, { procedure: number; position: Position }>();
  const lasting = new Set<string>();
  const stored = new Set<string>();

  /** Returns what the block is sure to store. `stored` is left as it was. */
  function visit(block: Block, procedure: number): string[] {
    const added: string[] = [];
    const note = (key: string): void => {
      if (!stored.has(key)) added.push(key);
      stored.add(key);
    };
    for (const statement of block) {
      if (statement.kind === 'loop') visit(statement.body, procedure);
      if (statement.kind === 'branch') {
        const ifAny = new Set(visit(statement.ifAny, procedure));
        for (const key of visit(statement.ifNone, procedure)) if (ifAny.has(key)) note(key);
      }
      if (statement.kind !== 'load' && statement.kind !== 'store') continue;
      const position = statement.kind === 'load' ? statement.from : statement.to;
      if (indexed.has(position.array)) continue;
      const key = keyOf(position);
      if (statement.kind === 'store') note(key);
      const isShared = (owners.get(key)?.procedure ?? procedure) !== procedure;
      if (isShared || !stored.has(key)) lasting.add(key);
      owners.set(key, { procedure, position });
    }
    for (const key of added) stored.delete(key);
    return added;
  }

  procedures.forEach(visit);
  const scratch = procedures.map(() => new Map<string, Position>());
  for (const [key, { procedure, position }] of owners) {
    if (!lasting.has(key)) scratch[procedure].set(key, position);
  }
  return scratch;
}
