import type {
  Flag,
  Index,
  LaneArray,
  Lanes,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import { polynomialAt, type Segment, type Watcher } from '../systems/lane-system.js';

/** The integrator's steps that are kept. An integrator returns to its caller at least this often. */
const KEPT_STEPS = 256;

/** No integrator's dense output has more coefficients. */
const MOST_POWERS = 5;

/** The fields of a kept step, before its coefficients. */
const [FROM, TO, COEFFICIENTS] = [0, 1, 2];

/** Keeps the dense output of an integration's latest steps, once anything has asked for it. */
export class DenseOutput implements Watcher {
  readonly isOn: Flag;
  private readonly width: number;
  private readonly ring: LaneArray;
  /** The steps of this integration that have been seen. */
  private readonly count: Variable;

  constructor(
    private readonly lanes: Lanes,
    readonly size: number,
  ) {
    this.isOn = lanes.flag();
    this.width = COEFFICIENTS + MOST_POWERS * size;
    this.ring = lanes.array(KEPT_STEPS * this.width);
    this.count = lanes.variable();
  }

  reset(): void {
    this.isOn.set(false);
  }

  rollBack(): void {
    this.count.set(0);
  }

  observe(segment: Segment): void {
    const { lanes, ring } = this;
    lanes.where(this.isOn.get(), () => {
      const first = this.placeOf(this.count.get());
      ring.scatter(first.add(FROM), segment.from);
      ring.scatter(first.add(TO), segment.to);
      for (const [power, coefficients] of segment.polynomial().entries()) {
        lanes.each(this.size, (state) =>
          ring.scatter(this.at(first, power, state), coefficients.get(state)),
        );
      }
      this.count.increase(1);
    });
  }

  /** The elapsed time at the end of the latest step. */
  reached(): Value {
    return this.count
      .get()
      .gt(0)
      .select(this.field(this.count.get().sub(1), TO), -Infinity);
  }

  /** Whether an elapsed time is within a kept step, or still ahead. */
  keeps(elapsed: Value): Mask {
    return this.count.get().gt(0).and(this.field(this.oldest(), FROM).le(elapsed));
  }

  stateAt(elapsed: Value): LaneArray {
    const { lanes } = this;
    if (this.size === 0) return lanes.array(0);
    const step = lanes.variable(this.count.get().sub(1));
    lanes.loop(() => {
      lanes.breakUnlessAny(
        step.get().gt(this.oldest()).and(this.field(step.get(), FROM).gt(elapsed)),
      );
      step.increase(-1);
    });
    const first = this.placeOf(step.get());
    const polynomial = Array.from({ length: MOST_POWERS }, (_, power) =>
      lanes.arrayOf(this.size, (state) => this.ring.gather(this.at(first, power, state))),
    );
    const from = this.field(step.get(), FROM);
    return polynomialAt(
      lanes,
      polynomial,
      elapsed.sub(from).div(this.field(step.get(), TO).sub(from)),
    );
  }

  private oldest(): Value {
    return this.count.get().sub(KEPT_STEPS).max(0);
  }

  private placeOf(step: Value): Value {
    return step
      .sub(
        step
          .mul(1 / KEPT_STEPS)
          .floor()
          .mul(KEPT_STEPS),
      )
      .mul(this.width);
  }

  private field(step: Value, field: number): Value {
    return this.ring.gather(this.placeOf(step).add(field));
  }

  private at(first: Value, power: number, state: Index): Value {
    return first.add(this.lanes.fromIndex(state).add(COEFFICIENTS + power * this.size));
  }
}
