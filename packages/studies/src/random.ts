import { uniformStream, unitStream } from '@couplet/sweep/internal/studies';
import type { Box, Point } from './box.js';

/** More points than any search draws. */
const SEQUENCE_LENGTH = 2 ** 20;

/** All that is random in a search, from one seed. */
export class Random {
  readonly dimensions: number;
  private readonly stream: (index: number) => number;
  private readonly coordinates: ((index: number) => number)[];
  private draws = 0;
  private points = 0;

  constructor(
    seed: number,
    private readonly box: Box,
  ) {
    this.dimensions = box.ranges.length;
    this.stream = uniformStream(seed);
    this.coordinates = Array.from({ length: this.dimensions }, (_, dimension) =>
      unitStream({ count: SEQUENCE_LENGTH, method: 'sobol', seed }, dimension),
    );
  }

  /** From 0 up to 1. */
  uniform(): number {
    return this.stream(this.draws++);
  }

  /** A whole number from 0 up to `count`. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** As `spreadPoints`, with about half of the values drawn towards 0. */
  pointsOfAllSizes(count: number): Point[] {
    return this.spreadPoints(count).map((point) =>
      point.map((fraction, unknown) =>
        this.uniform() < 0.5 ? this.box.towardsZero(fraction, unknown) : fraction,
      ),
    );
  }

  /** Points of the unit cube, which fill the gaps between all earlier ones. */
  spreadPoints(count: number): Point[] {
    return Array.from({ length: count }, () => {
      const index = this.points++;
      return this.coordinates.map((coordinate) => coordinate(index));
    });
  }
}
