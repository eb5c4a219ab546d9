import { forEachStatement, layOut, operandsOf } from '../inspect.js';
import type { ArrayShape, Block, Position, Statement } from '../program.js';

/** Numbers every element of every array, and after those of each array its "any element". */
class Elements {
  private readonly starts: number[];

  constructor(private readonly arrays: readonly ArrayShape[]) {
    this.starts = layOut(arrays.map(({ length }) => length + 1)).starts;
  }

  holdsIndices(array: number): boolean {
    return this.arrays[array].type === 'index';
  }

  any(array: number): number {
    return this.starts[array] + this.arrays[array].length;
  }

  at({ array, offset, index }: Position): number {
    return index === undefined ? this.starts[array] + offset : this.any(array);
  }
}

/** Lists of stores, each of which is handed out once. */
class Stores {
  private readonly lists = new Map<number, Statement[]>();

  add(key: number, store: Statement): void {
    const list = this.lists.get(key);
    if (list) list.push(store);
    else this.lists.set(key, [store]);
  }

  moveTo(needed: Set<Statement>, key: number): void {
    this.lists.get(key)?.forEach((store) => needed.add(store));
    this.lists.delete(key);
  }
}

/** Finds what the results depend on, by following uses back from the statements that must stay. */
function findNeeded(procedures: readonly Block[], elements: Elements): Set<Statement> {
  const definitions = new Map<number, Statement>();
  const byElement = new Stores();
  const byArray = new Stores();
  const needed = new Set<Statement>();

  forEachStatement(procedures.flat(), (statement) => {
    if ('id' in statement) definitions.set(statement.id, statement);
    if (statement.kind === 'store' && elements.holdsIndices(statement.to.array)) {
      // The loads of an instance's number are added after this pass.
      needed.add(statement);
    } else if (statement.kind === 'store') {
      byArray.add(statement.to.array, statement);
      byElement.add(elements.at(statement.to), statement);
    } else if (statement.kind === 'scatter') {
      byArray.add(statement.array, statement);
      byElement.add(elements.any(statement.array), statement);
    } else if (statement.kind === 'claim' || !('id' in statement)) {
      needed.add(statement);
    }
  });

  // This also visits what is added on the way.
  needed.forEach((statement) => {
    operandsOf(statement).forEach((operand) => {
      const definition = definitions.get(operand);
      if (definition) needed.add(definition);
    });
    if (statement.kind === 'gather') byArray.moveTo(needed, statement.array);
    if (statement.kind !== 'load') return;
    const { from } = statement;
    if (from.index !== undefined) byArray.moveTo(needed, from.array);
    byElement.moveTo(needed, elements.at(from));
    byElement.moveTo(needed, elements.any(from.array));
  });
  return needed;
}

/** Keeps what is needed, but for each store that a later one replaces before it can be read. */
function keep(block: Block, needed: ReadonlySet<Statement>, elements: Elements): Block {
  const kept: Statement[] = [];
  const replaced = new Set<number>();
  for (let i = block.length - 1; i >= 0; i--) {
    let statement = block[i];
    if (!needed.has(statement)) continue;
    if (statement.kind === 'loop') {
      statement = { ...statement, body: keep(statement.body, needed, elements) };
      if (statement.body.length === 0) continue;
    } else if (statement.kind === 'branch') {
      const ifAny = keep(statement.ifAny, needed, elements);
      statement = { ...statement, ifAny, ifNone: keep(statement.ifNone, needed, elements) };
      if (ifAny.length + statement.ifNone.length === 0) continue;
    }

    if (statement.kind === 'store' && statement.to.index === undefined) {
      if (replaced.has(elements.at(statement.to))) continue;
      replaced.add(elements.at(statement.to));
    } else if (statement.kind === 'load' && statement.from.index === undefined) {
      replaced.delete(elements.at(statement.from));
    } else if (statement.kind !== 'compute' && replaced.size > 0) {
      replaced.clear();
    }
    kept.push(statement);
  }
  return kept.reverse();
}

/** Removes what no result depends on. This is what turns scratch arrays into registers. */
export function prune(procedures: readonly Block[], arrays: readonly ArrayShape[]): Block[] {
  const elements = new Elements(arrays);
  const needed = findNeeded(procedures, elements);
  return procedures.map((block) => keep(block, needed, elements));
}
