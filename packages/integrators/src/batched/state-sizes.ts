import type { Flag, Index, LaneArray, Lanes, Mask, Value } from '@couplet/compiler/internal/lanes';
import { STATE_SIZE_RULE } from '../control.js';
import type { Attempt } from './attempt.js';
import type { LaneOde } from './lane-ode.js';

/** The second nudge, in units of the first. */
const FURTHER = 2;

/** What stands in for an absolute tolerance, so that errors count the same in any units. */
export class StateSizes {
  /** The least size of each state, as of the accepted state and as of the integration in hand. */
  private readonly accepted: LaneArray;
  private readonly floors: LaneArray;
  /** The rounding error of each derivative, where that has been found to limit the steps. */
  private readonly noise: LaneArray;
  private readonly isNoisy: Flag;

  constructor(
    private readonly lanes: Lanes,
    private readonly ode: LaneOde,
    private readonly relative: number,
  ) {
    this.accepted = lanes.array(ode.size);
    this.floors = lanes.array(ode.size);
    this.noise = lanes.array(ode.size);
    this.isNoisy = lanes.flag();
  }

  reset(): void {
    this.lanes.assign(this.accepted, () => this.smallest);
  }

  begin(isReplay: Mask): void {
    const { lanes, floors, noise } = this;
    lanes.assign(floors, (i) => this.accepted.get(i));
    lanes.assign(noise, (i) => isReplay.select(noise.get(i), 0));
    this.isNoisy.set(this.isNoisy.get().and(isReplay));
  }

  /** The lanes whose tolerance allows for rounding, as it does until the interval's end. */
  hasNoise(): Mask {
    return this.isNoisy.get();
  }

  /** The error allowed in a state that is now of this magnitude. */
  tolerance(index: Index, magnitude: Value, gain: Value): Value {
    const rounding = gain.mul(this.noise.get(index));
    return magnitude.max(this.floors.get(index)).mulAdd(this.relative, rounding);
  }

  /** About the largest that a state has been. */
  peak(index: Index): Value {
    return this.floors.get(index).mul(1 / STATE_SIZE_RULE.leastShare);
  }

  /** Takes in the value of a state from which a good step left. */
  observe(index: Index, value: Value): void {
    const least = value.abs().mul(STATE_SIZE_RULE.leastShare);
    this.floors.set(index, least.max(this.floors.get(index)));
  }

  /**
   * A rejected step that is roughly right shows the size of a state that is just leaving 0. Without
   * that, the steps would follow its start down to where 1 − cos(t) is nothing but rounding.
   */
  noteRejected(attempt: Attempt, before: LaneArray): void {
    const { floors } = this;
    this.lanes.assign(floors, (i) => {
      const size = attempt.state.get(i).abs();
      const known = before.get(i).abs().max(this.peak(i)).max(attempt.error(i).abs());
      return known.lt(size.mul(STATE_SIZE_RULE.roughShare)).select(size, floors.get(i));
    });
  }

  accept(): void {
    this.lanes.assign(this.accepted, (i) => this.floors.get(i));
  }

  /**
   * Finds what no step could resolve: a state that is nothing beside the largest, and a derivative
   * that is the rounding of terms which cancel, as at an equilibrium.
   */
  findLimits(elapsed: Value, state: LaneArray): void {
    const { lanes, ode, accepted, floors } = this;
    const largest = lanes.reduce(ode.size, 0, (most, i) => state.get(i).abs().max(most));
    const negligible = largest.mul(STATE_SIZE_RULE.negligible);
    lanes.assign(accepted, (i) => accepted.get(i).max(negligible));
    lanes.assign(floors, (i) => floors.get(i).max(negligible));

    this.isNoisy.set(true);
    // Each state moves by its own share, so that a difference of two moves as well.
    const nudge = STATE_SIZE_RULE.nudgeInUlps * lanes.target.epsilon;
    const rates = ode.probe(elapsed, state);
    const nudged = lanes.arrayOf(ode.size, (i) => {
      const turns = lanes.fromIndex(i).mul(0.618);
      const share = turns.sub(turns.floor()).mulAdd(-4 * nudge, -nudge);
      return share.mulAdd(state.get(i), state.get(i));
    });
    const moved = ode.probe(elapsed, nudged, { inputs: nudge });
    const further = lanes.arrayOf(ode.size, (i) =>
      nudged.get(i).sub(state.get(i)).mulAdd(FURTHER, state.get(i)),
    );
    const movedFurther = ode.probe(elapsed, further, { inputs: FURTHER * nudge });
    this.noteRounding(rates, moved, movedFurther);
    // No nudge of a tiny x shows the rounding of exp(x) − exp(−x).
    const [bent, bentFurther] = [nudge, FURTHER * nudge].map((terms) =>
      ode.probe(elapsed, state, { terms }),
    );
    this.noteRounding(rates, bent, bentFurther);
  }

  /** Takes in the derivatives as they are, after a nudge, and after a second one. */
  private noteRounding(rates: LaneArray, moved: LaneArray, movedFurther: LaneArray): void {
    const { lanes, noise } = this;
    lanes.assign(noise, (i) => {
      // The lesser, so that a switch which a nudge has flipped does not pass for rounding.
      const near = moved.get(i).sub(rates.get(i)).abs();
      const size = movedFurther.get(i).sub(moved.get(i)).abs().min(near);
      return size.isFinite().select(size.max(noise.get(i)), noise.get(i));
    });
  }

  /** Far below any real size, and far enough above the least number to take a share of. */
  private get smallest(): number {
    return this.lanes.target.epsilon > Number.EPSILON ? 1e-28 : 1e-280;
  }
}
