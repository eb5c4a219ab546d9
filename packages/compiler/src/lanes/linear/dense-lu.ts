import { cell, plus, type Index } from '../indices.js';
import type { Lanes } from '../lanes.js';
import type { Flag, LaneArray } from '../storage.js';

/** Each pivot has code of its own, and V8 does not optimise a long function at all. */
const PIVOTS_PER_PROCEDURE = 24;

function swap(array: LaneArray, a: Index, b: Index): void {
  const [first, second] = [array.get(a), array.get(b)];
  array.set(a, second);
  array.set(b, first);
}

/** A dense matrix, row by row, factored in place with pivots that each lane chooses for itself. */
export class DenseLu {
  /** The original number of each row. */
  private readonly order: LaneArray;
  private readonly isReordered: Flag;
  private readonly isLarge: boolean;
  /** For a large matrix, all solves share one vector and the code that works on it. */
  private shared: { x: LaneArray; substitute: () => void } | undefined;

  constructor(
    private readonly lanes: Lanes,
    private readonly matrix: LaneArray,
    private readonly size: number,
  ) {
    this.order = lanes.arrayOf(size, (row) => lanes.fromIndex(row));
    this.isReordered = lanes.flag(false);
    this.isLarge = size > PIVOTS_PER_PROCEDURE;
    const factor = this.forEachPivot((pivot) => {
      this.raiseLargest(pivot);
      this.eliminate(pivot);
    });
    factor();
  }

  /** The x for which the matrix times x is `right`. Not finite if the matrix is singular. */
  solve(right: LaneArray): LaneArray {
    const { lanes, size, isLarge } = this;
    const { x, substitute } = isLarge ? (this.shared ??= this.substitution()) : this.substitution();
    lanes.ifAny(
      this.isReordered.get(),
      () => lanes.each(size, (row) => x.overwrite(row, right.gather(this.order.get(row)))),
      () => lanes.each(size, (row) => x.overwrite(row, right.get(row))),
    );
    substitute();
    return isLarge ? lanes.arrayOf(size, (row) => x.get(row)) : x;
  }

  /** A vector, and what turns it from the reordered right side into the solution. */
  private substitution(): { x: LaneArray; substitute: () => void } {
    const { lanes, matrix, size } = this;
    const x = lanes.array(size);
    const eliminateColumn = (column: number, firstRow: number, rows: number): void => {
      const known = x.get(column).neg();
      lanes.each(rows, (i) => {
        const row = plus(firstRow, i);
        x.overwrite(row, matrix.get(cell(row, size, column)).mulAdd(known, x.get(row)));
      });
    };
    const forwards = this.forEachPivot((column) =>
      eliminateColumn(column, column + 1, size - column - 1),
    );
    const backwards = this.forEachPivot((fromLast) => {
      const column = size - 1 - fromLast;
      x.overwrite(column, x.get(column).mul(matrix.get(cell(column, size, column))));
      eliminateColumn(column, 0, column);
    });
    const substitute = (): void => {
      forwards();
      backwards();
    };
    return { x, substitute };
  }

  /** Gives what writes `body` for each pivot: in place, or as calls of procedures if there are many. */
  private forEachPivot(body: (pivot: number) => void): () => void {
    const { lanes, size } = this;
    const parts: (() => void)[] = [];
    for (let first = 0; first < size; first += PIVOTS_PER_PROCEDURE) {
      const end = Math.min(size, first + PIVOTS_PER_PROCEDURE);
      const part = (): void => {
        for (let pivot = first; pivot < end; pivot++) body(pivot);
      };
      parts.push(this.isLarge ? lanes.procedure(part) : part);
    }
    return () => parts.forEach((part) => part());
  }

  private raiseLargest(pivot: number): void {
    const { lanes, matrix, size } = this;
    lanes.each(size - pivot - 1, (i) => {
      const row = plus(pivot + 1, i);
      const candidate = matrix.get(cell(row, size, pivot)).abs();
      lanes.where(candidate.gt(matrix.get(cell(pivot, size, pivot)).abs()), () => {
        lanes.each(size, (j) => swap(matrix, cell(row, size, j), cell(pivot, size, j)));
        swap(this.order, row, pivot);
        this.isReordered.set(true);
      });
    });
  }

  /** Leaves the pivot's reciprocal on the diagonal, and the multipliers below it. */
  private eliminate(pivot: number): void {
    const { lanes, matrix, size } = this;
    const remaining = size - pivot - 1;
    const reciprocal = matrix.get(cell(pivot, size, pivot)).reciprocal();
    matrix.overwrite(cell(pivot, size, pivot), reciprocal);
    lanes.each(remaining, (i) => {
      const row = plus(pivot + 1, i);
      const multiplier = matrix.get(cell(row, size, pivot)).mul(reciprocal);
      const negated = multiplier.neg();
      matrix.overwrite(cell(row, size, pivot), multiplier);
      lanes.each(remaining, (j) => {
        const column = plus(pivot + 1, j);
        const entry = cell(row, size, column);
        const above = matrix.get(cell(pivot, size, column));
        matrix.overwrite(entry, above.mulAdd(negated, matrix.get(entry)));
      });
    });
  }
}
