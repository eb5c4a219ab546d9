import type { LaneArray, Lanes, Mask, Value, Variable } from '@couplet/compiler/internal/lanes';
import { STIFF_SHARE, STIFF_WARNING_STEPS } from '../control.js';
import { fastestState } from './blame.js';
import type { LaneOde } from './lane-ode.js';

const POWER_ITERATIONS = 8;

/** What limits the steps is looked into once in this many. */
export const STEPS_PER_CHECK = 1024;

/** The number of checks that count as recent. */
const MEMORY = 8;

/** Where an integration stands, and the step that it would take next. */
interface Point {
  readonly elapsed: Value;
  readonly state: LaneArray;
  readonly step: Value;
}

/** Estimates the largest |λ| of the Jacobian, by power iteration on differences. */
function fastestRate(
  lanes: Lanes,
  ode: LaneOde,
  { elapsed, state }: Point,
  rates: LaneArray,
): Value {
  const size = state.length;
  const norm = (vector: LaneArray): Value =>
    lanes.reduce(size, 0, (sum, i) => vector.get(i).mulAdd(vector.get(i), sum)).sqrt();
  const length = norm(state);
  const nudge = length.gt(0).select(length, 1).mul(Math.sqrt(lanes.target.epsilon));
  const direction = lanes.arrayOf(size, (i) => lanes.fromIndex(i).add(1).sqrt());
  const [growth, lastGrowth] = [lanes.variable(0), lanes.variable(0)];
  lanes.loop(() => {
    const scale = nudge.div(norm(direction));
    const nudged = lanes.arrayOf(size, (i) => direction.get(i).mulAdd(scale, state.get(i)));
    const changed = ode.probe(elapsed, nudged);
    lanes.each(size, (i) => direction.overwrite(i, changed.get(i).sub(rates.get(i))));
    lastGrowth.overwrite(growth.get());
    growth.overwrite(norm(direction).div(nudge));
  }, POWER_ITERATIONS);
  // An oscillation grows by turns in position and in speed, so two powers make one estimate.
  return growth.get().mul(lastGrowth.get()).sqrt();
}

/**
 * Whether the fastest state would turn itself round within a few steps, and by a jump, as a
 * velocity does under dry friction.
 */
function chatters(lanes: Lanes, ode: LaneOde, point: Point, rates: LaneArray): Mask {
  const { elapsed, state, step } = point;
  const fastest = fastestState(lanes, state, rates);
  const rate = rates.gather(fastest);
  const rateRatioAfter = (steps: number): Value => {
    const moved = lanes.arrayOf(state.length, (i) =>
      fastest.eq(lanes.fromIndex(i)).select(rate, 0).mulAdd(step.mul(steps), state.get(i)),
    );
    return ode.probe(elapsed, moved).gather(fastest).div(rate);
  };
  // A smooth rate that turns round on the way loses a hundredth in the first hundredth of it.
  return rateRatioAfter(4)
    .lt(0)
    .and(rateRatioAfter(1 / 50).gt(0.999));
}

/** How often one cause has been found to limit the step. */
class Tally {
  private readonly finds: Variable;
  /** The finds less the checks that found nothing. */
  private readonly lead: Variable;
  private readonly recentShare: Variable;

  constructor(lanes: Lanes) {
    this.finds = lanes.variable();
    this.lead = lanes.variable();
    this.recentShare = lanes.variable();
  }

  reset(): void {
    for (const counter of [this.finds, this.lead, this.recentShare]) counter.set(0);
  }

  add(found: Mask): void {
    const count = found.select(1, 0);
    this.finds.increase(count);
    this.lead.increase(count.mulAdd(2, -1));
    this.recentShare.increase(count.sub(this.recentShare.get()).mul(1 / MEMORY));
  }

  /** Whether it has limited many steps so far, and most. */
  mostly(): Mask {
    return this.finds
      .get()
      .ge(STIFF_WARNING_STEPS / STEPS_PER_CHECK)
      .and(this.lead.get().gt(0));
  }

  /** Whether it limits most of the latest steps. */
  lately(): Mask {
    return this.recentShare.get().gt(0.5);
  }
}

/** Watches whether stability or a chattering switch, rather than accuracy, limits the steps. */
export class StiffnessWatch {
  readonly stiffness: Tally;
  readonly chatter: Tally;

  /** Only an explicit method has a `stabilityLimit`. */
  constructor(
    private readonly lanes: Lanes,
    private readonly ode: LaneOde,
    private readonly stabilityLimit: number | undefined,
  ) {
    this.stiffness = new Tally(lanes);
    this.chatter = new Tally(lanes);
  }

  reset(): void {
    this.stiffness.reset();
    this.chatter.reset();
  }

  check(point: Point): void {
    const { lanes, ode, stabilityLimit } = this;
    const rates = ode.probe(point.elapsed, point.state);
    const isChatter = chatters(lanes, ode, point, rates);
    this.chatter.add(isChatter);
    if (stabilityLimit === undefined) return;
    const product = fastestRate(lanes, ode, point, rates).mul(point.step);
    this.stiffness.add(product.gt(STIFF_SHARE * stabilityLimit).andNot(isChatter));
  }
}
