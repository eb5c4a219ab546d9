import type { Index, LaneArray, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import type { LaneProblem, Outcome } from './lane-ode.js';
import type { StateSizes } from './state-sizes.js';

/** How closely to integrate. */
export interface Accuracy {
  readonly absolute: number;
  readonly relative: number;
  /** If so, `relative` times each state's own size takes the place of `absolute`. */
  readonly followsSize?: boolean | undefined;
  readonly largestStep: number;
}

/** Sums up the error of one step from `state`, in units of the tolerance. */
export class ErrorNorm {
  private readonly sum: Variable;

  constructor(
    private readonly problem: LaneProblem,
    private readonly accuracy: Accuracy,
    private readonly state: LaneArray,
    private readonly sizes: StateSizes | undefined,
  ) {
    this.sum = problem.lanes.variable(0);
  }

  /** `skipsZeros` has the lanes that leave out a state which is at 0. */
  add(index: Index, { value, error, gain }: Outcome, skipsZeros?: Mask): void {
    const { absolute, relative } = this.accuracy;
    const before = this.state.get(index).abs();
    const size = before.max(value.abs());
    const tolerance =
      this.sizes?.tolerance(index, size, gain) ??
      size.mulAdd(relative, absolute || Number.MIN_VALUE);
    const scaled = error.div(tolerance);
    const isSkipped = skipsZeros?.and(before.eq(0)).and(size.isFinite());
    const counted = isSkipped?.select(0, scaled) ?? scaled;
    this.sum.overwrite(counted.mulAdd(counted, this.sum.get()));
  }

  meanSquare(): Value {
    const tightening = this.problem.tightening?.get() ?? this.problem.lanes.number(1);
    return this.sum.get().mul(tightening.mul(tightening).mul(1 / this.state.length));
  }
}
