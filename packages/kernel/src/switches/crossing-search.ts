import { plus } from '@couplet/compiler/internal/lanes';
import type {
  Index,
  LaneArray,
  Lanes,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import { PANEL_SHARES, panelTimes, Quartic } from '../panel.js';
import type { StepTimes } from '../step-times.js';

/** Each guard's value, and then the size of each one's terms, at an elapsed time. */
export type GuardsAt = (elapsed: Value) => LaneArray;

/** The first and the narrowest panel, as shares of the largest step. */
const FIRST_PANEL = 1 / 64;
const LEAST_PANEL = 2 ** -20;

/** A guard is resolved if its quartic's highest terms are below this share of its spread. */
const MOST_ROUGHNESS = 0.01;

/** A guard that is further from its bounds than this many spreads need not be resolved. */
const SAFE_DISTANCE = 2;

/** Changes below this many ulp of a guard's terms are rounding. */
const NOISE_IN_ULPS = 256;

/** In smallest steps. */
const WIDEST_SLIVER = 1024;

const MOST_ROOT_STEPS = 200;

/**
 * Finds where the first of some guards leaves its bounds. It covers the time with panels on which
 * a quartic follows every guard that is near a bound, so it also finds one that leaves and returns.
 */
export class CrossingSearch {
  readonly low: LaneArray;
  readonly high: LaneArray;
  /** The elapsed time just after the crossing, or infinity. */
  readonly found: Variable;
  private readonly acceptedPanel: Variable;
  private readonly panel: Variable;

  constructor(
    private readonly lanes: Lanes,
    private readonly step: StepTimes,
    private readonly count: number,
  ) {
    this.low = lanes.array(count);
    this.high = lanes.array(count);
    this.found = lanes.variable();
    this.acceptedPanel = lanes.variable();
    this.panel = lanes.variable();
  }

  reset(): void {
    this.acceptedPanel.set(FIRST_PANEL * this.step.largest);
    this.found.set(Infinity);
  }

  rollBack(): void {
    this.panel.set(this.acceptedPanel.get());
    this.found.set(Infinity);
  }

  accept(): void {
    this.acceptedPanel.set(this.panel.get());
  }

  /**
   * An elapsed time, but no later than the crossing that the step ends on. In the sliver beyond it,
   * frozen formulas would overshoot, as a limiter never does.
   */
  beforeCrossing(elapsed: Value): Value {
    const { step } = this;
    const floor = step.floorAt(step.time.get());
    const found = this.found.get();
    const isAtEnd = floor.mulAdd(WIDEST_SLIVER, found).ge(step.length.get());
    return isAtEnd.select(elapsed.min(found.sub(floor).max(0)), elapsed);
  }

  /** Searches from one elapsed time to another, in the lanes that have found nothing yet. */
  search(from: Value, to: Value, guardsAt: GuardsAt): void {
    const { lanes, count, found } = this;
    const at = lanes.variable(from);
    const limit = lanes.variable(found.get().lt(Infinity).select(from, to));
    const first = guardsAt(from);
    const left = lanes.arrayOf(2 * count, (index) => first.get(index));
    lanes.where(lanes.every(count, (guard) => this.isInside(left, guard)).not(), () => {
      found.set(found.get().min(from));
      limit.set(from);
    });
    lanes.loop(() => {
      const goesOn = at.get().lt(limit.get());
      lanes.breakUnlessAny(goesOn);
      lanes.where(goesOn, () => this.examinePanel({ at, limit, left }, guardsAt));
    });
  }

  private isInside(values: LaneArray, guard: Index): Mask {
    const value = values.get(guard);
    return value
      .lt(this.low.get(guard))
      .or(value.gt(this.high.get(guard)))
      .not();
  }

  private examinePanel(
    { at, limit, left }: { at: Variable; limit: Variable; left: LaneArray },
    guardsAt: GuardsAt,
  ): void {
    const { lanes, step, count, panel } = this;
    const least = step.floorAt(step.end.get()).max(LEAST_PANEL * step.largest);
    const isClipped = at.get().add(panel.get()).ge(limit.get());
    const times = panelTimes(at.get(), isClipped.select(limit.get(), at.get().add(panel.get())));
    const samples = [left, ...times.slice(1).map(guardsAt)];
    const width = times[4].sub(times[0]);

    const [isRough, mayDip, leaves] = [lanes.flag(false), lanes.flag(false), lanes.flag(false)];
    const weights = lanes.array(count);
    lanes.each(count, (guard) => {
      const quartic = new Quartic(samples.map((values) => values.get(guard)));
      const [low, high] = [this.low.get(guard), this.high.get(guard)];
      const spread = quartic.highest.sub(quartic.lowest);
      const noise = left
        .get(plus(count, guard))
        .add(spread)
        .mul(NOISE_IN_ULPS * lanes.target.epsilon);
      const distance = quartic.lowest.sub(low).min(high.sub(quartic.highest));
      const isNear = distance.lt(spread.mul(SAFE_DISTANCE));
      const { least: bottom, most: top } = quartic.hull();
      const isOutside = samples
        .map((values) => this.isInside(values, guard).not())
        .reduce((a, b) => a.or(b));
      isRough.overwrite(
        isRough.get().or(isNear.and(quartic.roughness().gt(spread.mulAdd(MOST_ROUGHNESS, noise)))),
      );
      mayDip.overwrite(
        mayDip
          .get()
          .or(bottom.lt(low.sub(noise)))
          .or(top.gt(high.add(noise))),
      );
      leaves.overwrite(leaves.get().or(isOutside));
      weights.overwrite(guard, isOutside.select(spread.gt(0).select(spread, 1).reciprocal(), 0));
    });

    const narrows = isRough.get().or(mayDip.get().andNot(leaves.get())).and(width.gt(least));
    lanes.where(narrows, () => panel.set(width.mul(0.5).max(least.mul(0.5))));
    lanes.where(leaves.get().andNot(narrows), () => {
      const excesses = samples.map((values) => this.excess(values, weights));
      // What lies before the root is searched again, since another guard may dip there.
      limit.set(
        this.findRoot(times, excesses, (elapsed) => this.excess(guardsAt(elapsed), weights)),
      );
    });
    lanes.where(leaves.get().or(narrows).not(), () => {
      at.set(times[4]);
      lanes.assign(left, (index) => samples[4].get(index));
      panel.set(isClipped.select(panel.get(), width.mul(2).min(step.largest)));
    });
  }

  /** How far the guards with a weight are beyond their bounds. It is positive outside them. */
  private excess(values: LaneArray, weights: LaneArray): Value {
    return this.lanes.reduce(this.count, -1, (most, guard) => {
      const value = values.get(guard);
      const beyond = this.low
        .get(guard)
        .sub(value)
        .max(value.sub(this.high.get(guard)));
      const weighed = beyond.mul(weights.get(guard)).min(1e30);
      // Neither an infinite guard nor an underflow may hide that it is outside.
      const excess = this.isInside(values, guard).select(weighed.min(0), weighed.max(1e-30));
      return weights
        .get(guard)
        .ne(0)
        .or(this.isInside(values, guard).not())
        .select(excess.max(most), most);
    });
  }

  /**
   * Narrows the first change of sign among the samples, by the method of Anderson and Björck, "A new
   * high order method of regula falsi type", 1973. Sets `found`, and returns the last time inside.
   */
  private findRoot(
    times: readonly Value[],
    excesses: readonly Value[],
    excessAt: (elapsed: Value) => Value,
  ): Value {
    const { lanes, step } = this;
    const firstOutside = (values: readonly Value[], offset: number): Variable => {
      let chosen = values[PANEL_SHARES.length - 1 + offset];
      for (let node = PANEL_SHARES.length - 2; node > 0; node--) {
        chosen = excesses[node].gt(0).select(values[node + offset], chosen);
      }
      return lanes.variable(chosen);
    };
    const [inside, outside] = [firstOutside(times, -1), firstOutside(times, 0)];
    const [below, above] = [firstOutside(excesses, -1), firstOutside(excesses, 0)];
    const tolerance = step.floorAt(step.time.get()).mul(0.5);
    const lastSide = lanes.variable(0);
    const slowSteps = lanes.variable(0);
    lanes.loop(() => {
      const [a, b] = [inside.get(), outside.get()];
      const goesOn = b.sub(a).gt(tolerance);
      lanes.breakUnlessAny(goesOn);
      lanes.where(goesOn, () => {
        const secant = below.get().div(below.get().sub(above.get()));
        const share = slowSteps.get().lt(4).and(secant.isFinite()).select(secant, 0.5);
        const margin = tolerance.mul(0.5);
        const trial = b.sub(a).mulAdd(share, a).max(a.add(margin)).min(b.sub(margin));
        const excess = excessAt(trial);
        const isOutside = excess.gt(0);
        const side = isOutside.select(1, -1);
        const gain = excess.div(isOutside.select(above.get(), below.get())).neg().add(1);
        const damping = side.eq(lastSide.get()).select(gain.gt(0).select(gain, 0.5), 1);
        inside.set(isOutside.select(a, trial));
        outside.set(isOutside.select(trial, b));
        below.set(isOutside.select(below.get().mul(damping), excess));
        above.set(isOutside.select(excess, above.get().mul(damping)));
        lastSide.set(side);
        const hasHalved = outside.get().sub(inside.get()).le(b.sub(a).mul(0.51));
        slowSteps.set(hasHalved.select(0, slowSteps.get().add(1)));
      });
    }, MOST_ROOT_STEPS);
    this.found.set(outside.get());
    return inside.get();
  }
}
