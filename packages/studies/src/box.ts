import { InputError } from '@couplet/core';
import { quote } from '@couplet/model/internal';
import type { ParameterRange } from '@couplet/sweep';
import { alongRange } from '@couplet/sweep/internal/studies';
import type { FoundParameter } from './options.js';

/** A place in the unit cube: for each unknown, the fraction of the way through its range. */
export type Point = readonly number[];

/** A search stops this close to a bound that holds it back, as a fraction of the local scale. */
const AT_BOUND = 1e-4;
/** With this power, a fifth of the points lie in the first ten-thousandth of a range. */
const CROWDING = 6;

export const clampToUnit = (fraction: number): number => Math.min(1, Math.max(0, fraction));

/** The largest difference of two points' coordinates. */
export function distance(one: Point, other: Point): number {
  return Math.max(...one.map((fraction, unknown) => Math.abs(fraction - other[unknown])));
}

/** The bounds of the unknowns. Searches work in the unit cube, which this maps onto them. */
export class Box {
  /** Each from its lower bound to its upper one. */
  readonly ranges: readonly ParameterRange[];
  private readonly along: ((fraction: number) => number)[];

  constructor(over: readonly ParameterRange[] | undefined) {
    if (!over?.length) throw new InputError('Nothing is unknown. Give --over NAME=FROM:TO.');
    this.ranges = over.map(({ name, from, to, scale }) => {
      if (from === to) {
        throw new InputError(`Both bounds of ${quote(name)} are ${from}. To fix it, use --set.`);
      }
      return { name, from: Math.min(from, to), to: Math.max(from, to), scale };
    });
    this.along = this.ranges.map(alongRange);
  }

  valuesAt(point: Point): number[] {
    return this.ranges.map(({ from, to }, unknown) => {
      const fraction = point[unknown];
      if (fraction === 0) return from;
      return fraction === 1 ? to : this.along[unknown](fraction);
    });
  }

  /** The point of these parameter values, if they lie within the bounds. */
  pointOf(values: ReadonlyMap<string, number>): Point | undefined {
    const point = this.ranges.map(({ name, from, to, scale }) => {
      const value = values.get(name) ?? NaN;
      return scale === 'log'
        ? Math.log(value / from) / Math.log(to / from)
        : (value - from) / (to - from);
    });
    return point.every((fraction) => fraction >= 0 && fraction <= 1) ? point : undefined;
  }

  /**
   * Draws one coordinate of an evenly spread point towards the value 0, if its range is linear and
   * spans decades. Bounds of 0:100 often mean 0.01, where an even sample has next to no point.
   */
  towardsZero(fraction: number, unknown: number): number {
    const { from, to, scale } = this.ranges[unknown];
    const zero = from / (from - to);
    if (scale === 'log' || zero < -0.01 || zero > 1.01) return fraction;
    const centre = clampToUnit(zero);
    const side = fraction < centre ? -centre : 1 - centre;
    return centre + side * ((fraction - centre) / side) ** CROWDING;
  }

  /** The derivative of each value by its fraction. */
  slopesAt(point: Point): number[] {
    const values = this.valuesAt(point);
    return this.ranges.map(({ from, to, scale }, unknown) =>
      scale === 'log' ? values[unknown] * Math.log(to / from) : to - from,
    );
  }

  /**
   * For each unknown, the part of its range over which it changes by its own size. A value near 0
   * has no size to go by, and gets a hundredth.
   */
  scalesAt(point: Point): number[] {
    const values = this.valuesAt(point);
    return this.slopesAt(point).map((slope, unknown) =>
      Math.min(1, Math.max(0.01, Math.abs(values[unknown] / slope))),
    );
  }

  /** The values at a point, by name, and the bounds that they touch. */
  describe(point: Point): [name: string, found: FoundParameter][] {
    const scales = this.scalesAt(point);
    return this.valuesAt(point).map((value, unknown) => {
      const gap = Math.min(point[unknown], 1 - point[unknown]);
      const atBound = point[unknown] < 0.5 ? 'lower' : 'upper';
      return [
        this.ranges[unknown].name,
        { value, ...(gap <= AT_BOUND * scales[unknown] && { atBound }) },
      ];
    });
  }
}
