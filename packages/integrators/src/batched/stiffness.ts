import type { LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import type { Instant } from './lane-ode.js';

const POWER_ITERATIONS = 8;

/** Estimates the largest |λ| of the Jacobian, by power iteration on differences. */
export function fastestRate(
  lanes: Lanes,
  instant: Instant,
  state: LaneArray,
  rates: LaneArray,
): Value {
  const size = state.length;
  const norm = (vector: LaneArray): Value =>
    lanes.reduce(size, 0, (sum, i) => vector.get(i).mulAdd(vector.get(i), sum)).sqrt();
  const nudge = norm(state).add(1).mul(Math.sqrt(lanes.target.epsilon));
  const direction = lanes.arrayOf(size, (i) => lanes.fromIndex(i).add(1).sqrt());
  const [growth, lastGrowth] = [lanes.variable(0), lanes.variable(0)];
  lanes.loop(() => {
    const scale = nudge.div(norm(direction));
    const nudged = lanes.arrayOf(size, (i) => direction.get(i).mulAdd(scale, state.get(i)));
    const changed = instant.derivatives(nudged);
    lanes.each(size, (i) => direction.overwrite(i, changed.get(i).sub(rates.get(i))));
    lastGrowth.overwrite(growth.get());
    growth.overwrite(norm(direction).div(nudge));
  }, POWER_ITERATIONS);
  // An oscillation grows by turns in position and in speed, so two powers make one estimate.
  return growth.get().mul(lastGrowth.get()).sqrt();
}
