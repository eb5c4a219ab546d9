import type { Binning } from './axes.js';
import type { CaseColumns } from './collectors.js';
import type { Grid } from './data.js';
import type { DistributionCollector } from './distribution.js';

// What a cell holds of one result, side by side for the cache's sake.
const COUNT = 0;
const LOWEST = 1;
const MEAN = 2;
const HIGHEST = 3;
const FIELDS = 4;
/** The cases that a group of cells should hold for its mean to say more than chance. */
const CASES_A_GROUP = 8;
const MOST_GROUPS_AN_AXIS = 32;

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

  finish(distributions: readonly DistributionCollector[]): Grid {
    const results = this.results.map((fields, result) => {
      const round = distributions[result].extremes.rounder();
      const read = (field: number): (number | null)[] =>
        Array.from(this.cases, (_, cell) =>
          fields[cell * FIELDS + COUNT] > 0 ? round(fields[cell * FIELDS + field]) : null,
        );
      return { lowest: read(LOWEST), mean: read(MEAN), highest: read(HIGHEST) };
    });
    const axes = this.binnings.map(({ axis }) => axis);
    const groups = this.groupCells();
    const explained = this.results.map((fields, result) =>
      explainedShare(fields, groups, distributions[result].squares),
    );
    return {
      axes,
      cases: Array.from(this.cases),
      failed: Array.from(this.failed),
      results,
      explained,
    };
  }

  /** The group of each cell, on a coarser grid. */
  private groupCells(): number[] {
    const cases = this.cases.reduce((total, count) => total + count, 0);
    const affordable = Math.floor((cases / CASES_A_GROUP) ** (1 / this.binnings.length));
    const perAxis = Math.min(MOST_GROUPS_AN_AXIS, Math.max(3, affordable));
    return Array.from(this.cases, (_, cell) => {
      let [group, rest] = [0, cell];
      for (const { axis } of this.binnings) {
        const bins = axis.centres.length;
        group = group * perAxis + Math.floor(((rest % bins) * perAxis) / bins);
        rest = Math.floor(rest / bins);
      }
      return group;
    });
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

/**
 * The share of a result's variance that lies between the means of the groups, less what chance
 * alone would put there: the unbiased correlation ratio of Kelley (PNAS 21, 1935).
 */
function explainedShare(fields: Float64Array, groupOf: readonly number[], squares: number): number {
  const groups = new Map<number, { count: number; mean: number }>();
  const all = { count: 0, mean: 0 };
  groupOf.forEach((key, cell) => {
    const count = fields[cell * FIELDS + COUNT];
    if (count === 0) return;
    const group = groups.get(key) ?? { count: 0, mean: 0 };
    groups.set(key, group);
    for (const part of [group, all]) {
      part.count += count;
      part.mean += ((fields[cell * FIELDS + MEAN] - part.mean) * count) / part.count;
    }
  });
  let between = 0;
  for (const { count, mean } of groups.values()) between += count * (mean - all.mean) ** 2;
  const share = 1 - ((1 - between / squares) * (all.count - 1)) / (all.count - groups.size);
  return Number.isFinite(share) ? Number(Math.min(1, Math.max(0, share)).toFixed(4)) : 0;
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
