/** A square matrix by rows, factorised in place with partial pivoting. */
export class LuFactors {
  readonly matrix: Float64Array;
  private readonly pivots: Int32Array;

  constructor(private readonly size: number) {
    this.matrix = new Float64Array(size * size);
    this.pivots = new Int32Array(size);
  }

  /** Replaces `matrix` by its factors. If it is singular, solutions will not be finite. */
  factorise(): void {
    const { matrix, size } = this;
    for (let column = 0; column < size; column++) {
      this.pivot(column);
      const pivotRow = column * size;
      for (let row = pivotRow + size; row < matrix.length; row += size) {
        if (matrix[row + column] === 0) continue;
        const factor = matrix[row + column] / matrix[pivotRow + column];
        matrix[row + column] = factor;
        for (let rest = column + 1; rest < size; rest++) {
          matrix[row + rest] -= factor * matrix[pivotRow + rest];
        }
      }
    }
  }

  /** Replaces a right-hand side by the solution. */
  solve(values: Float64Array): void {
    const { matrix, size, pivots } = this;
    for (let row = 0; row < size; row++) {
      swap(values, row, pivots[row]);
      for (let column = 0; column < row; column++) {
        values[row] -= matrix[row * size + column] * values[column];
      }
    }
    for (let row = size - 1; row >= 0; row--) {
      for (let column = row + 1; column < size; column++) {
        values[row] -= matrix[row * size + column] * values[column];
      }
      values[row] /= matrix[row * size + row];
    }
  }

  /** Brings the largest entry on or below the diagonal onto it. */
  private pivot(column: number): void {
    const { matrix, size } = this;
    let best = column;
    for (let row = column + 1; row < size; row++) {
      if (Math.abs(matrix[row * size + column]) > Math.abs(matrix[best * size + column]))
        best = row;
    }
    this.pivots[column] = best;
    if (best === column) return;
    for (let index = 0; index < size; index++) {
      swap(matrix, column * size + index, best * size + index);
    }
  }
}

function swap(values: Float64Array, first: number, second: number): void {
  const kept = values[first];
  values[first] = values[second];
  values[second] = kept;
}
