import { inputSlope, inputValue, type Step } from '@couplet/core';

/**
 * Where the sub-steps of a macro-step end, for inputs of each order that an FMU accepts. Tenths
 * suit the fixed steps that FMUs often take inside.
 */
const ENDS_BY_ORDER = [[0.3, 0.6, 0.9, 1], [0.5, 1], [1], [1]];

/** The ends of sub-steps, as shares of a macro-step that holds `slots` indivisible steps. */
export function subStepEnds(order: number, slots = Infinity): readonly number[] {
  const ends = ENDS_BY_ORDER[order];
  if (slots === Infinity) return ends;
  const inner = ends.map((end) => Math.min(Math.round(end * slots), slots - 1) / slots);
  return [...new Set(inner.filter((end) => end > 0)), 1];
}

/** What a sub-step holds in place of the powers 1, 2 and 3 of the step's share. */
export interface HeldWeights {
  readonly linear: number;
  readonly square: number;
  readonly cube: number;
}

/**
 * The standard forbids reading outputs after setting inputs, and many FMUs would show stale ones.
 * So the last sub-step holds the end value. The others hold their means, shifted along a line so
 * that the whole has the integral and the first moment of the polynomial.
 */
export function heldWeights(ends: readonly number[]): HeldWeights[] {
  const pieces = ends.map((end, k) => ({ from: ends[k - 1] ?? 0, end }));
  const widths = pieces.map(({ from, end }) => end - from);
  const middles = pieces.map(({ from, end }) => (from + end) / 2);
  const last = ends.length - 1;
  const freeWidth = 1 - widths[last];
  const offsets = middles.map((middle) => middle - freeWidth / 2);
  const sum = (term: (k: number) => number): number =>
    widths.reduce((total, width, k) => total + width * term(k), 0);

  const [linear, square, cube] = [1, 2, 3].map((power) => {
    const means = pieces.map(
      ({ from, end }, k) => (end ** (power + 1) - from ** (power + 1)) / ((power + 1) * widths[k]),
    );
    if (last === 0) return means;
    const shift = (widths[last] * (means[last] - 1)) / freeWidth;
    const level = means.map((mean, k) => (k === last ? 1 : mean + shift));
    if (last === 1) return level;
    const missingMoment = 1 / (power + 2) - sum((k) => middles[k] * level[k]);
    const tilt = missingMoment / sum((k) => (k === last ? 0 : offsets[k] ** 2));
    return level.map((value, k) => (k === last ? value : value + tilt * offsets[k]));
  });
  return ends.map((_, k) => ({ linear: linear[k], square: square[k], cube: cube[k] }));
}

/** One sub-step of a macro-step. */
export interface Piece {
  /** Where it ends, as a share of the macro-step. */
  readonly end: number;
  readonly weights: HeldWeights;
}

/** Every case of a sweep asks for the same few. */
const knownPieces = new Map<string, readonly Piece[]>();

/** The sub-steps for inputs of an order, in a macro-step that holds `slots` indivisible steps. */
export function piecesFor(order: number, slots: number): readonly Piece[] {
  const key = `${order}/${slots}`;
  let pieces = knownPieces.get(key);
  if (!pieces) {
    const ends = subStepEnds(order, slots);
    pieces = heldWeights(ends).map((weights, k) => ({ end: ends[k], weights }));
    knownPieces.set(key, pieces);
  }
  return pieces;
}

/**
 * Writes the value and the derivatives, at `from`, of a polynomial of order 1 to 3 that has the
 * input's mean between `from` and `to`, and its value at `to`. `piece` has the length for its order.
 */
export function writeTaylorPiece(
  step: Step,
  input: number,
  from: number,
  to: number,
  piece: Float64Array,
): void {
  const order = piece.length - 1;
  const first = inputValue(step, input, from);
  const last = inputValue(step, input, to);
  const size = to - from;
  const third = 6 * step.inputs[4 * input + 3];
  const curvature = 2 * step.inputs[4 * input + 2] + third * (from - step.start);
  if (order === 1) {
    const mean = (first + 4 * inputValue(step, input, (from + to) / 2) + last) / 6;
    piece[0] = 2 * mean - last;
    piece[1] = (2 * (last - mean)) / size;
  } else if (order === 2) {
    const middleCurvature = curvature + (third * size) / 2;
    piece[0] = first;
    piece[1] = (last - first) / size - (middleCurvature * size) / 2;
    piece[2] = middleCurvature;
  } else {
    piece[0] = first;
    piece[1] = inputSlope(step, input, from);
    piece[2] = curvature;
    piece[3] = third;
  }
}
