import type { LaneArray, Lanes, Mask, Value } from '@couplet/compiler/internal/lanes';
import type { Tolerance } from '@couplet/core';

/** The paper's test, ‖γ‖ < ε_rel ‖z‖ + ε_abs √(2n). */
export function normConverged(
  lanes: Lanes,
  unknowns: LaneArray,
  residual: LaneArray,
  { absolute, relative }: Tolerance,
): Mask {
  const bound = norm(lanes, unknowns).mulAdd(relative, absolute * Math.sqrt(unknowns.length));
  return norm(lanes, residual).lt(bound).and(bound.isFinite());
}

export function norm(lanes: Lanes, vector: LaneArray): Value {
  return lanes
    .reduce(vector.length, 0, (sum, i) => vector.get(i).mulAdd(vector.get(i), sum))
    .sqrt();
}
