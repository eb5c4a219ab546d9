import type { Index, LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import { planElimination, type Elimination } from './elimination.js';
import type { Dependencies, Differences, JacobianModel } from './jacobian-model.js';

/**
 * The LU factors of a large interface's Jacobian. Differences for all of it take only a few
 * integrations, so it is rebuilt when it has aged, and never updated.
 */
export class SparseFactors implements JacobianModel {
  readonly expectedContraction = 0.01;
  /** Reciprocal pivots, then each other entry over minus the pivot of its column. */
  private readonly factors: LaneArray;
  private readonly plan: Elimination;
  private readonly size: number;

  constructor(
    private readonly lanes: Lanes,
    dependencies: Dependencies,
  ) {
    this.plan = planElimination(dependencies);
    this.size = dependencies.length;
    this.factors = lanes.array(this.plan.entries);
  }

  reset(): void {
    this.lanes.assign(this.factors, () => 0);
    this.lanes.each(this.size, (pivot) => this.factors.set(pivot, 1));
  }

  rebuild(differences: Differences): void {
    const { lanes, factors, plan } = this;
    // Pivots are fixed beforehand, so one may vanish. A tiny one serves, as iteration mends the rest.
    const tiny = Math.sqrt(lanes.target.epsilon);
    const pivotAt = (slot: Index): Value => {
      const pivot = factors.get(slot);
      return pivot.abs().lt(tiny).select(tiny, pivot);
    };
    this.reset();
    differences.forEach(plan.slotOf, (slot, value) =>
      factors.set(slot, factors.get(slot).add(value)),
    );
    lanes.eachRow(plan.updates, ([target, left, right, pivot]) => {
      const product = factors.get(left).mul(factors.get(right));
      factors.set(target, factors.get(target).sub(product.div(pivotAt(pivot))));
    });
    lanes.each(this.size, (pivot) => factors.set(pivot, pivotAt(pivot).reciprocal()));
    lanes.eachRow(plan.substitutions, ([, slot, column]) => {
      factors.set(slot, factors.get(slot).mul(factors.get(column)).neg());
    });
  }

  learn(): void {}

  solve(residual: LaneArray): LaneArray {
    const { lanes, factors, size } = this;
    const x = lanes.arrayOf(size, (i) => residual.get(i));
    lanes.eachRow(this.plan.substitutions, ([row, slot, column]) => {
      x.overwrite(row, factors.get(slot).mulAdd(x.get(column), x.get(row)));
    });
    lanes.each(size, (i) => x.overwrite(i, x.get(i).mul(factors.get(i))));
    return x;
  }
}
