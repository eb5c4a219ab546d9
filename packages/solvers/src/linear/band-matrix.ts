/** A numbering of the unknowns under which all entries of a matrix lie near the diagonal. */
export interface Band {
  /** The new number of each unknown. */
  readonly position: Int32Array;
  /** How far from the diagonal an entry may lie. */
  readonly reach: number;
}

/** The numbers that a row needs: exchanging rows can double its reach to the right. */
export function rowWidth({ position, reach }: Band): number {
  return Math.min(position.length, 3 * reach + 1);
}

/** A matrix with its entries in a band, and its LU factors. A full band makes it dense. */
export class BandMatrix {
  private readonly size: number;
  private readonly entries: Float64Array;
  /** Where column 0 of each row would be in `entries`. */
  private readonly rowStart: Int32Array;
  private readonly pivotRows: Int32Array;
  private readonly work: Float64Array;

  constructor(private readonly band: Band) {
    const size = (this.size = band.position.length);
    const width = rowWidth(band);
    this.entries = new Float64Array(size * width);
    this.rowStart = Int32Array.from(
      { length: size },
      (_, row) => row * width - Math.max(0, row - band.reach),
    );
    this.pivotRows = new Int32Array(size);
    this.work = new Float64Array(size);
  }

  clear(): void {
    this.entries.fill(0);
  }

  add(row: number, column: number, value: number): void {
    const { position } = this.band;
    this.entries[this.rowStart[position[row]] + position[column]] += value;
  }

  /** Replaces the matrix by its factors, with partial pivoting. False if it is singular. */
  factorise(): boolean {
    const { entries, rowStart, size } = this;
    const { reach } = this.band;
    for (let k = 0; k < size; k++) {
      const lastRow = Math.min(size - 1, k + reach);
      const lastColumn = Math.min(size - 1, k + 2 * reach);
      this.exchangeForPivot(k, lastRow, lastColumn);
      const top = rowStart[k];
      const pivot = entries[top + k];
      if (pivot === 0 || !Number.isFinite(pivot)) return false;
      for (let row = k + 1; row <= lastRow; row++) {
        const start = rowStart[row];
        const factor = (entries[start + k] /= pivot);
        if (factor === 0) continue;
        for (let column = k + 1; column <= lastColumn; column++) {
          entries[start + column] -= factor * entries[top + column];
        }
      }
    }
    return true;
  }

  /** Replaces a vector by the inverse of the factorised matrix times it. */
  solve(vector: Float64Array): void {
    const { entries, rowStart, size, work } = this;
    const { position, reach } = this.band;
    for (let i = 0; i < size; i++) work[position[i]] = vector[i];
    for (let k = 0; k < size; k++) {
      const value = work[this.pivotRows[k]];
      work[this.pivotRows[k]] = work[k];
      work[k] = value;
      const lastRow = Math.min(size - 1, k + reach);
      for (let row = k + 1; row <= lastRow; row++) work[row] -= entries[rowStart[row] + k] * value;
    }
    for (let k = size - 1; k >= 0; k--) {
      const start = rowStart[k];
      const lastColumn = Math.min(size - 1, k + 2 * reach);
      let sum = work[k];
      for (let column = k + 1; column <= lastColumn; column++) {
        sum -= entries[start + column] * work[column];
      }
      work[k] = sum / entries[start + k];
    }
    for (let i = 0; i < size; i++) vector[i] = work[position[i]];
  }

  private exchangeForPivot(k: number, lastRow: number, lastColumn: number): void {
    const { entries, rowStart } = this;
    let best = k;
    for (let row = k + 1; row <= lastRow; row++) {
      if (Math.abs(entries[rowStart[row] + k]) > Math.abs(entries[rowStart[best] + k])) best = row;
    }
    this.pivotRows[k] = best;
    if (best === k) return;
    for (let column = k; column <= lastColumn; column++) {
      const upper = entries[rowStart[k] + column];
      entries[rowStart[k] + column] = entries[rowStart[best] + column];
      entries[rowStart[best] + column] = upper;
    }
  }
}
