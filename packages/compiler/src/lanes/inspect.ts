import type { Block, Id, Position, Program, Statement } from './program.js';

function indexOf({ index }: Position): Id[] {
  return index === undefined ? [] : [index];
}

/** The values that a statement itself uses, without those of its blocks. */
export function operandsOf(statement: Statement): readonly Id[] {
  switch (statement.kind) {
    case 'compute':
      return statement.operands;
    case 'load':
      return indexOf(statement.from);
    case 'store':
      return [statement.value, ...indexOf(statement.to)];
    case 'gather':
    case 'lookup':
      return [statement.at];
    case 'scatter':
      return [statement.at, statement.value, statement.mask];
    case 'claim':
    case 'branch':
      return [statement.mask];
    case 'read':
      return [statement.case, statement.column, statement.mask];
    case 'write':
      return [statement.case, statement.column, statement.value, statement.mask];
    case 'loop':
    case 'break':
    case 'callback':
    case 'call':
      return [];
  }
}

export function blocksOf(statement: Statement): Block[] {
  if (statement.kind === 'branch') return [statement.ifAny, statement.ifNone];
  return statement.kind === 'loop' ? [statement.body] : [];
}

/** Visits every statement of a block and of the blocks within it, in order. */
export function forEachStatement(block: Block, visit: (statement: Statement) => void): void {
  block.forEach((statement) => {
    visit(statement);
    if (!('id' in statement))
      blocksOf(statement).forEach((inner) => forEachStatement(inner, visit));
  });
}

/** The number of statements. */
export function sizeOf({ procedures }: Pick<Program, 'procedures'>): number {
  let size = 0;
  for (const procedure of procedures) forEachStatement(procedure, () => size++);
  return size;
}

/** Where each array starts if all are laid end to end, and their whole length. */
export function layOut(lengths: readonly number[]): { starts: number[]; total: number } {
  const starts: number[] = [];
  let total = 0;
  for (const length of lengths) {
    starts.push(total);
    total += length;
  }
  return { starts, total };
}
