/** For each row of a matrix, the columns besides its own that may not be 0. */
export type Pattern = readonly (readonly number[])[];

export type Substitution = readonly [row: number, slot: number, column: number];

/** The arithmetic of a sparse LU factorisation, worked out from the pattern alone. */
export interface Elimination {
  readonly size: number;
  /** The number of entries, with those that elimination fills in. */
  readonly entries: number;
  slotOf(row: number, column: number): number;
  /** In order: entry[target] −= entry[left] × entry[right] / entry[pivot]. */
  readonly updates: [target: number, left: number, right: number, pivot: number][];
  /**
   * Forward, then backward: x[row] −= entry[slot] / entry[column] × x[column]. Each x, divided by its pivot, is
   * then the solution. The slot of a pivot is the number of its unknown.
   */
  readonly forward: readonly Substitution[];
  readonly backward: readonly Substitution[];
  /** The unknowns, in the order of their elimination. */
  readonly pivots: readonly number[];
}

/** Pivots that cost more than this share one bucket, which is searched. */
const DEAREST_BUCKET = 256;

/** The pivots that remain, by cost, so that the cheapest is found without a look at all. */
class PivotQueue {
  private readonly buckets = Array.from({ length: DEAREST_BUCKET + 1 }, (): number[] => []);
  private readonly taken = new Set<number>();

  constructor(private readonly costOf: (pivot: number) => number) {}

  /** To be told again of a pivot whose cost has changed. Its earlier entries go stale. */
  add(pivot: number): void {
    this.buckets[this.bucketOf(pivot)].push(pivot);
  }

  takeCheapest(): number {
    for (const [number, bucket] of this.buckets.entries()) {
      const isCurrent = (pivot: number): boolean =>
        !this.taken.has(pivot) && this.bucketOf(pivot) === number;
      if (number === DEAREST_BUCKET) {
        const current = [...new Set(bucket.splice(0))].filter(isCurrent);
        current.sort((a, b) => this.costOf(b) - this.costOf(a));
        for (const pivot of current) bucket.push(pivot);
      }
      for (let pivot = bucket.pop(); pivot !== undefined; pivot = bucket.pop()) {
        if (!isCurrent(pivot)) continue;
        this.taken.add(pivot);
        return pivot;
      }
    }
    throw new Error('No pivot is left');
  }

  private bucketOf(pivot: number): number {
    return Math.min(this.costOf(pivot), DEAREST_BUCKET);
  }
}

/**
 * Eliminates on the diagonal, each time where that touches the fewest entries (Markowitz, "The
 * elimination form of the inverse", 1957). Undefined if that takes more than `mostUpdates`.
 */
export function planElimination(pattern: Pattern, mostUpdates: number): Elimination | undefined {
  const size = pattern.length;
  const slots = new Map<number, number>();
  // The entries off the diagonal that are still to be eliminated, by row and by column.
  const inRow = pattern.map(() => new Set<number>());
  const inColumn = pattern.map(() => new Set<number>());
  function slotOf(row: number, column: number): number {
    const known = slots.get(row * size + column);
    if (known !== undefined) return known;
    if (row !== column) {
      inRow[row].add(column);
      inColumn[column].add(row);
    }
    return slots.set(row * size + column, slots.size).size - 1;
  }
  for (const row of pattern.keys()) slotOf(row, row);
  for (const [row, columns] of pattern.entries()) {
    for (const column of columns) slotOf(row, column);
  }

  const updates: Elimination['updates'] = [];
  const forward: Substitution[] = [];
  const pivots: number[] = [];
  const backward: Substitution[][] = [];
  const cost = (pivot: number): number => inRow[pivot].size * inColumn[pivot].size;
  const queue = new PivotQueue(cost);
  for (const pivot of pattern.keys()) queue.add(pivot);
  for (let done = 0; done < size; done++) {
    const pivot = queue.takeCheapest();
    pivots.push(pivot);
    if (updates.length + cost(pivot) > mostUpdates) return undefined;
    const [rows, columns] = [[...inColumn[pivot]], [...inRow[pivot]]];
    for (const row of rows) {
      inRow[row].delete(pivot);
      forward.push([row, slotOf(row, pivot), pivot]);
      for (const column of columns) {
        updates.push([slotOf(row, column), slotOf(row, pivot), slotOf(pivot, column), pivot]);
      }
    }
    for (const column of columns) inColumn[column].delete(pivot);
    for (const touched of new Set([...rows, ...columns])) queue.add(touched);
    backward.push(columns.map((column) => [pivot, slotOf(pivot, column), column]));
  }
  return {
    size,
    entries: slots.size,
    slotOf,
    updates,
    pivots,
    forward,
    backward: backward.reverse().flat(),
  };
}
