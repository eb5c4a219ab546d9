import type { Index } from '../indices.js';
import type { Lanes } from '../lanes.js';
import type { LaneArray } from '../storage.js';
import type { Operand, Value } from '../values.js';
import type { Elimination, Substitution } from './elimination.js';

/** A pass of substitution is written row by row only if it has at most this many terms and statements. */
const MOST_TERMS_BY_ROWS = 6000;
const MOST_STATEMENTS = 400;

type Use = (index: Index, value: Value) => void;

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
    for (const terms of [plan.forward, plan.backward]) {
      lanes.eachRow(terms, ([, slot, column]) => {
        this.store(slot, entries.get(slot).mul(entries.get(column)).neg());
      });
    }
  }

  /** The x for which the matrix times x is `right`. */
  solve(right: LaneArray): LaneArray {
    const x = this.lanes.array(this.plan.size);
    this.solveEach(right, (index, value) => x.overwrite(index, value), x);
    return x;
  }

  /** Gives `use` each element of that x, in any order. It may overwrite that element of `work`. */
  solveEach(right: LaneArray, use: Use, work = this.lanes.array(this.plan.size)): void {
    const { lanes, entries, plan } = this;
    const keep: Use = (index, value) => work.overwrite(index, value);
    if (!this.substituteByRows('forward', right, keep)) {
      lanes.each(plan.size, (i) => keep(i, right.get(i)));
      this.substituteByTable(plan.forward, work);
    }
    const finish: Use = (index, value) => use(index, value.mul(entries.get(index)));
    if (!this.substituteByRows('backward', work, finish)) {
      this.substituteByTable(plan.backward, work);
      lanes.each(plan.size, (i) => finish(i, work.get(i)));
    }
  }

  /** Keeps the unknowns in registers, which takes short code only if the pattern is small or regular. */
  private substituteByRows(pass: 'forward' | 'backward', right: LaneArray, use: Use): boolean {
    const { lanes, entries, plan } = this;
    if (plan[pass].length > MOST_TERMS_BY_ROWS) return false;
    const terms = plan.pivots.map((): Substitution[] => []);
    for (const term of plan[pass]) terms[term[0]].push(term);
    const rows = pass === 'forward' ? plan.pivots : plan.pivots.toReversed();
    const x: Value[] = [];
    return lanes.tryRerolled(rows, MOST_STATEMENTS, (row) => {
      x[row] = terms[row].reduce(
        (sum, [, slot, column]) => entries.get(slot).mulAdd(x[column], sum),
        right.get(row),
      );
      use(row, x[row]);
    });
  }

  private substituteByTable(terms: readonly Substitution[], x: LaneArray): void {
    this.lanes.eachRow(terms, ([row, slot, column]) => {
      x.overwrite(row, this.entries.get(slot).mulAdd(x.get(column), x.get(row)));
    });
  }

  private store(slot: Index, value: Operand): void {
    if (this.lasts) this.entries.set(slot, value);
    else this.entries.overwrite(slot, value);
  }
}
