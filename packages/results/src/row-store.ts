const FIRST_CAPACITY = 64;

/** Rows gathered in typed columns, of which the first is the time. */
export class RowStore {
  count = 0;
  private stored: Float64Array[];

  /** `width` is the number of values in a row, without its time. */
  constructor(width: number) {
    this.stored = Array.from({ length: width + 1 }, () => new Float64Array(FIRST_CAPACITY));
  }

  /** Views of the rows so far. */
  get columns(): Float64Array[] {
    return this.stored.map((column) => column.subarray(0, this.count));
  }

  add(time: number, values: Float64Array): void {
    if (this.count === this.stored[0].length) this.stored = this.stored.map(doubled);
    const { stored, count } = this;
    stored[0][count] = time;
    for (let index = 0; index < values.length; index++) stored[index + 1][count] = values[index];
    this.count++;
  }
}

/** A copy with twice the room. */
export function doubled(column: Float64Array): Float64Array<ArrayBuffer> {
  const larger = new Float64Array(2 * column.length);
  larger.set(column);
  return larger;
}
