import type { Index } from '../indices.js';
import type { Lanes } from '../lanes.js';
import type { LaneArray } from '../storage.js';
import type { Operand, Value } from '../values.js';
import type { Elimination } from './elimination.js';

/** A sparse matrix, factored in place in an order that is planned beforehand. */
export class SparseLu {
  /**
   * The matrix, in the slots of the plan. After `factor`: reciprocal pivots, then each other entry
   * over minus the pivot of its column.
   */
  private readonly entries: LaneArray;

  /** Unless it `lasts`, the matrix is scratch, and is written in all lanes. */
  constructor(
    private readonly lanes: Lanes,
    private readonly plan: Elimination,
    private readonly lasts: boolean,
  ) {
    this.entries = lanes.array(plan.entries);
  }

  /** Makes the matrix a multiple of the identity. */
  reset(diagonal: Operand): void {
    const { lanes, plan } = this;
    lanes.each(plan.entries, (slot) => this.store(slot, 0));
    lanes.each(plan.size, (pivot) => this.store(pivot, diagonal));
  }

  add(slot: Index, value: Value): void {
    this.store(slot, this.entries.get(slot).add(value));
  }

  /** Pivots are fixed beforehand, so one may vanish. `leastPivot` then stands in for it. */
  factor(leastPivot = 0): void {
    const { lanes, entries, plan } = this;
    const pivotAt = (slot: Index): Value => {
      const pivot = entries.get(slot);
      return leastPivot === 0 ? pivot : pivot.abs().lt(leastPivot).select(leastPivot, pivot);
    };
    lanes.eachRow(plan.updates, ([target, left, right, pivot]) => {
      const product = entries.get(left).mul(entries.get(right));
      this.store(target, entries.get(target).sub(product.div(pivotAt(pivot))));
    });
    lanes.each(plan.size, (pivot) => this.store(pivot, pivotAt(pivot).reciprocal()));
    lanes.eachRow(plan.substitutions, ([, slot, column]) => {
      this.store(slot, entries.get(slot).mul(entries.get(column)).neg());
    });
  }

  /** The x for which the matrix times x is `right`. */
  solve(right: LaneArray): LaneArray {
    const { lanes, entries, plan } = this;
    const x = lanes.arrayOf(plan.size, (i) => right.get(i));
    lanes.eachRow(plan.substitutions, ([row, slot, column]) => {
      x.overwrite(row, entries.get(slot).mulAdd(x.get(column), x.get(row)));
    });
    lanes.each(plan.size, (i) => x.overwrite(i, x.get(i).mul(entries.get(i))));
    return x;
  }

  private store(slot: Index, value: Operand): void {
    if (this.lasts) this.entries.set(slot, value);
    else this.entries.overwrite(slot, value);
  }
}
