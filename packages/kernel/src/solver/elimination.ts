import type { Dependencies } from './jacobian-model.js';

/** The arithmetic of a sparse LU factorisation, worked out from the pattern alone. */
export interface Elimination {
  /** The number of entries, with those that elimination fills in. */
  readonly entries: number;
  slotOf(row: number, column: number): number;
  /** In order: entry[target] −= entry[left] × entry[right] / entry[pivot]. */
  readonly updates: [target: number, left: number, right: number, pivot: number][];
  /**
   * In order: x[row] −= entry[slot] / entry[column] × x[column]. Each x, divided by its pivot, is
   * then the solution. The slot of a pivot is the number of its unknown.
   */
  readonly substitutions: [row: number, slot: number, column: number][];
}

/** A pattern that needs more multiplications than this to factor is not worth a kernel. */
const MOST_UPDATES = 2_000_000;

/** The interface is too densely coupled for the kernel's sparse solver. */
export class TooDense extends Error {
  constructor() {
    super('too many of its inputs depend on each other for the solver of the kernel');
  }
}

/** Eliminates on the diagonal, each time where that touches the fewest entries (Markowitz). */
export function planElimination(dependencies: Dependencies): Elimination {
  const size = dependencies.length;
  const slots = new Map<number, number>();
  // The entries off the diagonal that are still to be eliminated, by row and by column.
  const inRow = dependencies.map(() => new Set<number>());
  const inColumn = dependencies.map(() => new Set<number>());
  function slotOf(row: number, column: number): number {
    const known = slots.get(row * size + column);
    if (known !== undefined) return known;
    if (row !== column) {
      inRow[row].add(column);
      inColumn[column].add(row);
    }
    return slots.set(row * size + column, slots.size).size - 1;
  }
  for (const row of dependencies.keys()) slotOf(row, row);
  for (const [row, columns] of dependencies.entries()) {
    for (const column of columns) slotOf(row, column);
  }

  const updates: Elimination['updates'] = [];
  const forward: Elimination['substitutions'] = [];
  const backward: Elimination['substitutions'][] = [];
  const remaining = new Set(dependencies.keys());
  const cost = (pivot: number): number => inRow[pivot].size * inColumn[pivot].size;
  while (remaining.size > 0) {
    const pivot = [...remaining].reduce((best, other) => (cost(other) < cost(best) ? other : best));
    if (updates.length + cost(pivot) > MOST_UPDATES) throw new TooDense();
    remaining.delete(pivot);
    const [rows, columns] = [[...inColumn[pivot]], [...inRow[pivot]]];
    for (const row of rows) {
      inRow[row].delete(pivot);
      forward.push([row, slotOf(row, pivot), pivot]);
      for (const column of columns) {
        updates.push([slotOf(row, column), slotOf(row, pivot), slotOf(pivot, column), pivot]);
      }
    }
    for (const column of columns) inColumn[column].delete(pivot);
    backward.push(columns.map((column) => [pivot, slotOf(pivot, column), column]));
  }
  const substitutions = [...forward, ...backward.reverse().flat()];
  return { entries: slots.size, slotOf, updates, substitutions };
}
