import type { Binning } from './axes.js';
import type { CaseColumns } from './collectors.js';
import type { Grid } from './data.js';

// What a cell holds of one result, side by side for the cache's sake.
const COUNT = 0;
const LOWEST = 1;
const MEAN = 2;
const HIGHEST = 3;
const FIELDS = 4;

/** Sorts cases into the cells of one or two axes, and keeps each result's range and mean there. */
export class GridCollector {
  private readonly cases: Float64Array;
  private readonly failed: Float64Array;
  private readonly results: Float64Array[];

  constructor(
    private readonly binnings: readonly Binning[],
    results: number,
  ) {
    const cells = binnings.reduce((product, { axis }) => product * axis.centres.length, 1);
    this.cases = new Float64Array(cells);
    this.failed = new Float64Array(cells);
    this.results = Array.from({ length: results }, () => new Float64Array(cells * FIELDS));
  }

  add({ parameters, results }: CaseColumns, failed: Uint8Array): void {
    const cells = this.cellsOf(parameters, failed.length);
    for (let row = 0; row < cells.length; row++) {
      this.cases[cells[row]]++;
      this.failed[cells[row]] += failed[row];
    }
    this.results.forEach((fields, result) => tally(fields, cells, results[result], failed));
  }

  finish(rounders: readonly ((value: number) => number | null)[]): Grid {
    const results = this.results.map((fields, result) => {
      const read = (field: number): (number | null)[] =>
        Array.from(this.cases, (_, cell) =>
          fields[cell * FIELDS + COUNT] > 0
            ? rounders[result](fields[cell * FIELDS + field])
            : null,
        );
      return { lowest: read(LOWEST), mean: read(MEAN), highest: read(HIGHEST) };
    });
    const axes = this.binnings.map(({ axis }) => axis);
    return { axes, cases: Array.from(this.cases), failed: Array.from(this.failed), results };
  }

  private cellsOf(parameters: CaseColumns['parameters'], count: number): Int32Array {
    const cells = new Int32Array(count);
    let stride = 1;
    for (const { axis, binOf } of this.binnings) {
      const values = parameters[axis.parameter];
      for (let row = 0; row < count; row++) cells[row] += stride * binOf(values[row]);
      stride *= axis.centres.length;
    }
    return cells;
  }
}

function tally(
  fields: Float64Array,
  cells: Int32Array,
  values: ArrayLike<number>,
  failed: Uint8Array,
): void {
  for (let row = 0; row < cells.length; row++) {
    const value = values[row];
    if (failed[row] || !Number.isFinite(value)) continue;
    const cell = cells[row] * FIELDS;
    const count = ++fields[cell + COUNT];
    if (count === 1 || value < fields[cell + LOWEST]) fields[cell + LOWEST] = value;
    if (count === 1 || value > fields[cell + HIGHEST]) fields[cell + HIGHEST] = value;
    const weight = 1 / count;
    fields[cell + MEAN] += value * weight - fields[cell + MEAN] * weight;
  }
}
