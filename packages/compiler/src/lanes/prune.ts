import { forEachStatement, operandsOf } from './inspect.js';
import type { Block, Id, Position, Statement } from './program.js';

function keyOf({ array, offset }: Position): string {
  return `${array}:${offset}`;
}

/** Finds what the results depend on, by following uses back from the statements that must stay. */
function findNeeded(procedures: readonly Block[]): Set<Statement> {
  const definitions = new Map<Id, Statement>();
  // Each store stands under its array, and under its element or, if that varies, `array:any`.
  const stores = new Map<string, Statement[]>();
  const file = (key: string, store: Statement): void => {
    const list = stores.get(key);
    if (list) list.push(store);
    else stores.set(key, [store]);
  };
  const needed = new Set<Statement>();

  for (const procedure of procedures) {
    forEachStatement(procedure, (statement) => {
      if ('id' in statement) definitions.set(statement.id, statement);
      if (statement.kind === 'store') {
        const { to } = statement;
        file(`${to.array}`, statement);
        file(to.index === undefined ? keyOf(to) : `${to.array}:any`, statement);
      } else if (statement.kind === 'scatter') {
        file(`${statement.array}`, statement);
        file(`${statement.array}:any`, statement);
      } else if (statement.kind === 'claim' || !('id' in statement)) {
        needed.add(statement);
      }
    });
  }

  const needStores = (key: string): void => {
    for (const store of stores.get(key) ?? []) needed.add(store);
    stores.delete(key);
  };
  // A set's iterator also visits what is added on the way.
  for (const statement of needed) {
    for (const operand of operandsOf(statement)) {
      const definition = definitions.get(operand);
      if (definition) needed.add(definition);
    }
    if (statement.kind === 'gather') needStores(`${statement.array}`);
    if (statement.kind !== 'load') continue;
    const { from } = statement;
    needStores(from.index === undefined ? keyOf(from) : `${from.array}`);
    needStores(`${from.array}:any`);
  }
  return needed;
}

/** Drops each store that a later one replaces before anything can read it. */
function withoutReplacedStores(block: Block): Block {
  const replaced = new Set<string>();
  const kept = block.toReversed().filter((statement) => {
    if (statement.kind === 'store' && statement.to.index === undefined) {
      if (replaced.has(keyOf(statement.to))) return false;
      replaced.add(keyOf(statement.to));
    } else if (statement.kind === 'load' && statement.from.index === undefined) {
      replaced.delete(keyOf(statement.from));
    } else if (statement.kind !== 'compute') {
      replaced.clear();
    }
    return true;
  });
  return kept.reverse();
}

function keep(block: Block, needed: ReadonlySet<Statement>): Block {
  const kept = block.flatMap((statement): Statement[] => {
    if (!needed.has(statement)) return [];
    if (statement.kind === 'loop') {
      const body = keep(statement.body, needed);
      return body.length === 0 ? [] : [{ ...statement, body }];
    }
    if (statement.kind !== 'branch') return [statement];
    const ifAny = keep(statement.ifAny, needed);
    const ifNone = keep(statement.ifNone, needed);
    return ifAny.length + ifNone.length === 0 ? [] : [{ ...statement, ifAny, ifNone }];
  });
  return withoutReplacedStores(kept);
}

/** Removes what no result depends on. This is what turns scratch arrays into registers. */
export function prune(procedures: readonly Block[]): Block[] {
  const pass = (blocks: readonly Block[]): Block[] => {
    const needed = findNeeded(blocks);
    return blocks.map((block) => keep(block, needed));
  };
  // The second pass takes what only the first one's dropped stores and branches used.
  return pass(pass(procedures));
}
