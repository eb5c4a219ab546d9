import { cell, plus, type Index } from '../indices.js';
import type { Lanes } from '../lanes.js';
import type { Flag, LaneArray } from '../storage.js';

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

  constructor(
    private readonly lanes: Lanes,
    private readonly matrix: LaneArray,
    private readonly size: number,
  ) {
    this.order = lanes.arrayOf(size, (row) => lanes.fromIndex(row));
    this.isReordered = lanes.flag(false);
    for (let pivot = 0; pivot < size; pivot++) {
      this.raiseLargest(pivot);
      this.eliminate(pivot);
    }
  }

  /** The x for which the matrix times x is `right`. Not finite if the matrix is singular. */
  solve(right: LaneArray): LaneArray {
    const { lanes, matrix, size } = this;
    const x = lanes.array(size);
    lanes.ifAny(
      this.isReordered.get(),
      () => lanes.each(size, (row) => x.overwrite(row, right.gather(this.order.get(row)))),
      () => lanes.each(size, (row) => x.overwrite(row, right.get(row))),
    );
    const eliminateColumn = (column: number, firstRow: number, rows: number): void => {
      const known = x.get(column).neg();
      lanes.each(rows, (i) => {
        const row = plus(firstRow, i);
        x.overwrite(row, matrix.get(cell(row, size, column)).mulAdd(known, x.get(row)));
      });
    };
    for (let column = 0; column < size; column++) {
      eliminateColumn(column, column + 1, size - column - 1);
    }
    for (let column = size - 1; column >= 0; column--) {
      x.overwrite(column, x.get(column).mul(matrix.get(cell(column, size, column))));
      eliminateColumn(column, 0, column);
    }
    return x;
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
