import { operation, type Expression } from '@couplet/compiler';
import { tableOperation } from '@couplet/compiler/internal';
import type { LookupSpec } from '../model.js';

/** Of so few points each is a corner, which saves the second search. */
const FEW_POINTS = 16;
/** A smaller change of slope, as a share of the largest slope, is left to error control. */
const SHARP_BEND = 0.05;

/** Where an argument lies on an axis. */
export interface Position {
  /** 0 below the first point, and k from point k − 1 on. */
  readonly piece: Expression;
  /** The distance from the start of the piece. */
  readonly offset: Expression;
}

/** `table[index]` */
export function element(table: Float64Array, index: Expression): Expression {
  return tableOperation('element', table, index);
}

/**
 * One argument of a lookup. The kernel holds the interval between two corners fixed over a step, so
 * the search for the piece stays within it, and the formula stays smooth until the step is cut.
 */
export class Axis {
  readonly corners: Float64Array;
  private readonly firstPieces: Float64Array;
  private readonly lastPieces: Float64Array;
  private readonly origins: Float64Array;

  /** `curves` are the lookup's values along this axis. */
  constructor(
    readonly points: Float64Array,
    curves: readonly Float64Array[],
    interpolation: LookupSpec['interpolation'],
  ) {
    const corners = cornersOf(points, curves, interpolation);
    this.corners = Float64Array.from(corners, (index) => points[index]);
    this.firstPieces = Float64Array.from([-1, ...corners], (index) => index + 1);
    this.lastPieces = Float64Array.from([...corners, points.length]);
    this.origins = Float64Array.from([points[0], ...points]);
  }

  locate(argument: Expression): Position {
    const { points, corners, firstPieces, lastPieces, origins } = this;
    const interval = tableOperation('interval', corners, argument);
    const bounds = [element(firstPieces, interval), element(lastPieces, interval)];
    const piece =
      corners.length === points.length
        ? interval
        : tableOperation('search', points, argument, ...bounds);
    return { piece, offset: operation('sub', argument, element(origins, piece)) };
  }
}

/** The indices of the points at which a curve jumps or bends sharply, and of the two edges. */
function cornersOf(
  points: Float64Array,
  curves: readonly Float64Array[],
  interpolation: LookupSpec['interpolation'],
): number[] {
  const last = points.length - 1;
  if (interpolation === 'cubic') return [0, last];
  if (interpolation === 'hold' || points.length <= FEW_POINTS) return [...points.keys()];
  const bends = new Float64Array(points.length);
  let steepest = 0;
  for (const values of curves) {
    let before = 0;
    for (let index = 0; index < last; index++) {
      const slope = (values[index + 1] - values[index]) / (points[index + 1] - points[index]);
      bends[index] = Math.max(bends[index], Math.abs(slope - before));
      steepest = Math.max(steepest, Math.abs(slope));
      before = slope;
    }
  }
  return [...points.keys()].filter(
    (index) => index === 0 || index === last || bends[index] > SHARP_BEND * steepest,
  );
}
