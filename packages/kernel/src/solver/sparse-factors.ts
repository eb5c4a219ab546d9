import { planElimination, SparseLu } from '@couplet/compiler/internal/lanes';
import type { Elimination, Index, LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import type { Dependencies, Differences, JacobianModel } from './jacobian-model.js';

/** A pattern that needs more multiplications than this to factor is not worth a kernel. */
const MOST_UPDATES = 2_000_000;

/** The interface is too densely coupled for the kernel's sparse solver. */
export class TooDense extends Error {
  constructor() {
    super('too many of its inputs depend on each other for the solver of the kernel');
  }
}

/**
 * The LU factors of a large interface's Jacobian. Differences for all of it take only a few
 * integrations, so it is rebuilt when it has aged, and never updated.
 */
export class SparseFactors implements JacobianModel {
  readonly expectedContraction = 0.01;
  private readonly factors: SparseLu;
  private readonly plan: Elimination;

  constructor(
    private readonly lanes: Lanes,
    dependencies: Dependencies,
  ) {
    const plan = planElimination(dependencies, MOST_UPDATES);
    if (!plan) throw new TooDense();
    this.plan = plan;
    this.factors = new SparseLu(lanes, plan, true);
  }

  reset(): void {
    this.factors.reset(1);
  }

  rebuild(differences: Differences): void {
    this.reset();
    differences.forEach(this.plan.slotOf, (slot, value) => this.factors.add(slot, value));
    // A tiny pivot serves in place of one that vanishes, as iteration mends the rest.
    this.factors.factor(Math.sqrt(this.lanes.target.epsilon));
  }

  learn(): void {}

  solve(residual: LaneArray, use: (index: Index, value: Value) => void): void {
    this.factors.solveEach(residual, use);
  }
}
