import type { Value } from '@couplet/compiler/internal/lanes';

/**
 * Lobatto's five points, as shares of a panel. They integrate to order 8, and being uneven they
 * cannot all hit the zeros of a wave. See Abramowitz and Stegun, section 25.4.32.
 */
const INNER = Math.sqrt(3 / 7);
export const PANEL_SHARES = [0, (1 - INNER) / 2, 0.5, (1 + INNER) / 2, 1] as const;

/** The elapsed times of a panel's samples. The ends are exact. */
export function panelTimes(from: Value, to: Value): Value[] {
  const inner = PANEL_SHARES.slice(1, -1).map((share) => to.sub(from).mulAdd(share, from));
  return [from, ...inner, to];
}

/** The mean over the panel. */
export function meanOf([first, left, middle, right, last]: readonly Value[]): Value {
  return first.add(last).mulAdd(1 / 20, left.add(right).mulAdd(49 / 180, middle.mul(16 / 45)));
}

/** The quartic through a panel's samples, in a position that runs from −1 to 1. */
export class Quartic {
  readonly lowest: Value;
  readonly highest: Value;
  private readonly coefficients: readonly Value[];

  constructor(readonly samples: readonly Value[]) {
    const [first, left, middle, right, last] = samples;
    const square = INNER ** 2;
    const outerEven = last.sub(middle).add(first.sub(middle)).mul(0.5);
    const innerEven = right
      .sub(middle)
      .add(left.sub(middle))
      .mul(0.5 / square);
    const outerOdd = last.sub(first).mul(0.5);
    const innerOdd = right.sub(left).mul(0.5 / INNER);
    const fourth = outerEven.sub(innerEven).mul(1 / (1 - square));
    const third = outerOdd.sub(innerOdd).mul(1 / (1 - square));
    this.coefficients = [middle, outerOdd.sub(third), outerEven.sub(fourth), third, fourth];
    this.lowest = samples.reduce((least, sample) => sample.min(least));
    this.highest = samples.reduce((most, sample) => sample.max(most));
  }

  /** The size of its highest terms. A signal that is odd about the middle has only the cubic one. */
  roughness(): Value {
    const [, , , third, fourth] = this.coefficients;
    return third.abs().mulAdd(1 / 30, fourth.abs());
  }

  /** Its inner Bernstein coefficients. With its ends, they bound it from both sides. */
  hull(): { least: Value; most: Value } {
    const [middle, linear, square, third, fourth] = this.coefficients;
    const lean = linear.sub(third).mul(0.5).abs();
    const sides = middle.sub(fourth);
    const centre = square.mulAdd(-1 / 3, middle.add(fourth));
    return { least: sides.sub(lean).min(centre), most: sides.add(lean).max(centre) };
  }

  /** The share of the panel at which it has a maximum, by Newton's method from the best sample. */
  summit(): Value {
    const [, linear, square, third, fourth] = this.coefficients;
    let position = this.samples.reduce(
      (best, sample, node) => sample.eq(this.highest).select(2 * PANEL_SHARES[node] - 1, best),
      linear,
    );
    for (let step = 0; step < 3; step++) {
      const inner = fourth.mul(4).mulAdd(position, third.mul(3));
      const slope = inner.mulAdd(position, square.mul(2)).mulAdd(position, linear);
      const curvature = fourth
        .mul(12)
        .mulAdd(position, third.mul(6))
        .mulAdd(position, square.mul(2));
      const moved = position.sub(slope.div(curvature)).max(-1).min(1);
      position = curvature.lt(0).select(moved, position);
    }
    return position.mulAdd(0.5, 0.5);
  }
}
