import type { LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import type { LaneOde } from './lane-ode.js';

/** The trial steps in search of a broken derivative, each this many times as long as the last. */
const TRIALS = 16;
const GROWTH = 16;

/** The index of the first element that is not finite, or −1. */
export function firstNonFinite(lanes: Lanes, values: LaneArray): Value {
  return lanes.reduce(values.length, -1, (first, i) =>
    first.lt(0).andNot(values.get(i).isFinite()).select(lanes.fromIndex(i), first),
  );
}

/** The index of the state that changes fastest for its size: one at a pole, or one that chatters. */
export function fastestState(lanes: Lanes, state: LaneArray, rates: LaneArray): Value {
  const most = lanes.variable(-1);
  return lanes.reduce(state.length, 0, (fastest, i) => {
    const speed = rates.get(i).div(state.get(i)).abs();
    const isFaster = speed.gt(most.get());
    most.overwrite(isFaster.select(speed, most.get()));
    return isFaster.select(lanes.fromIndex(i), fastest);
  });
}

/**
 * The index of the state whose derivative is the first to stop being finite, or −1. A whole step
 * spreads NaN to all states, so this takes ever longer Euler steps, up to `length`.
 */
export function firstToBreak(
  lanes: Lanes,
  ode: LaneOde,
  { elapsed, state, length }: { elapsed: Value; state: LaneArray; length: Value },
): Value {
  const rates = ode.probe(elapsed, state);
  const first = lanes.variable(firstNonFinite(lanes, rates));
  const step = lanes.variable(length.mul(GROWTH ** (1 - TRIALS)));
  lanes.loop(() => {
    const moved = lanes.arrayOf(ode.size, (i) => rates.get(i).mulAdd(step.get(), state.get(i)));
    const broken = firstNonFinite(lanes, ode.probe(elapsed.add(step.get()), moved));
    first.overwrite(first.get().lt(0).select(broken, first.get()));
    step.overwrite(step.get().mul(GROWTH));
  }, TRIALS);
  return first.get();
}
