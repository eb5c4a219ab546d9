import type { TableSpec } from './model.js';

export { countUpTo } from '@couplet/compiler/internal';

/** What happens at a break: nothing, a jump in some output's slope, or a jump in its value. */
export type BreakKind = 'smooth' | 'kink' | 'jump';

/**
 * A table as polynomials that cover the whole time axis. There is one piece more than there are
 * breaks: piece 0 lies before the first break, and piece k begins at `breaks[k - 1]`. The first and
 * the last piece are constant.
 */
export interface TablePieces {
  /** The table's distinct times, rising. */
  readonly breaks: Float64Array;
  readonly kinds: readonly BreakKind[];
  /** The breaks that are not smooth, on which macro-steps land. */
  readonly corners: Float64Array;
  /** For each output, four coefficients a piece, in rising powers of the time since its start. */
  readonly coefficients: readonly Float64Array[];
}

/** A column at the distinct times. The two limits differ where a time stands twice. */
interface Limits {
  readonly left: Float64Array;
  readonly right: Float64Array;
}

/** The straight line between two neighbouring breaks. */
interface Chord {
  readonly width: number;
  readonly slope: number;
  /** How far rounding of the rows may have moved the slope. */
  readonly noise: number;
}

/** The piecewise-polynomial form of a table. */
export function tablePieces({
  times,
  outputs,
  interpolation,
}: Pick<TableSpec, 'times' | 'outputs' | 'interpolation'>): TablePieces {
  const firstRows = [...times.keys()].filter((row) => times[row] !== times[row - 1]);
  const lastRows = [...times.keys()].filter((row) => times[row] !== times[row + 1]);
  const breaks = Float64Array.from(firstRows, (row) => times[row]);
  const kinds = Array.from(breaks, (): BreakKind => 'smooth');
  const isDoubled = (index: number): boolean => firstRows[index] !== lastRows[index];

  const coefficients = outputs.map(({ values }) => {
    const right = Float64Array.from(lastRows, (row) => values[row]);
    const left = Float64Array.from(firstRows, (row) =>
      interpolation === 'hold' && row > 0 ? values[row - 1] : values[row],
    );
    const chords = chordsOf(breaks, { left, right });
    const slopes = interpolation === 'cubic' ? cubicSlopes(chords, isDoubled) : chordSlopes(chords);
    for (const index of breaks.keys()) {
      const noise = (chords[index - 1]?.noise ?? 0) + (chords[index]?.noise ?? 0);
      const bends = Math.abs(slopes.right[index] - slopes.left[index]) > noise;
      if (left[index] !== right[index]) kinds[index] = 'jump';
      else if (bends && kinds[index] === 'smooth') kinds[index] = 'kink';
    }
    return hermitePieces(chords, { left, right }, slopes);
  });
  const corners = breaks.filter((_, index) => kinds[index] !== 'smooth');
  return { breaks, kinds, corners, coefficients };
}

function chordsOf(breaks: Float64Array, { left, right }: Limits): Chord[] {
  return Array.from(breaks.subarray(1), (end, index) => {
    const width = end - breaks[index];
    const slope = (left[index + 1] - right[index]) / width;
    const size = Math.abs(right[index]) + Math.abs(slope) * (Math.abs(end) + width);
    return { width, slope, noise: slope === 0 ? 0 : (4 * Number.EPSILON * size) / width };
  });
}

function chordSlopes(chords: readonly Chord[]): Limits {
  const slopes = chords.map((chord) => chord.slope);
  return { left: Float64Array.from([0, ...slopes]), right: Float64Array.from([...slopes, 0]) };
}

/** Slopes that keep each piece monotone (PCHIP). The curve starts afresh at a doubled time. */
function cubicSlopes(chords: readonly Chord[], isDoubled: (index: number) => boolean): Limits {
  const { left, right } = chordSlopes(chords);
  const joins = (index: number): boolean => index > 0 && index < chords.length && !isDoubled(index);
  for (const index of left.keys()) {
    if (joins(index)) {
      left[index] = right[index] = innerSlope(chords[index - 1], chords[index]);
      continue;
    }
    if (joins(index - 1)) left[index] = endSlope(chords[index - 1], chords[index - 2]);
    if (joins(index + 1)) right[index] = endSlope(chords[index], chords[index + 1]);
  }
  return { left, right };
}

/** Zero at a peak or a flat, and otherwise a weighted harmonic mean. */
function innerSlope(before: Chord, after: Chord): number {
  if (Math.sign(before.slope) * Math.sign(after.slope) <= 0) return 0;
  const weightBefore = 2 * after.width + before.width;
  const weightAfter = after.width + 2 * before.width;
  return (weightBefore + weightAfter) / (weightBefore / before.slope + weightAfter / after.slope);
}

/** The slope of the parabola through the three nearest rows, limited so as not to overshoot. */
function endSlope(near: Chord, far: Chord): number {
  const slope = near.slope + (near.width * (near.slope - far.slope)) / (near.width + far.width);
  if (Math.sign(slope) !== Math.sign(near.slope)) return 0;
  return Math.abs(slope) > 3 * Math.abs(near.slope) ? 3 * near.slope : slope;
}

function hermitePieces(chords: readonly Chord[], values: Limits, slopes: Limits): Float64Array {
  const pieces = new Float64Array(4 * (chords.length + 2));
  pieces[0] = values.left[0];
  for (const [index, { width, slope }] of chords.entries()) {
    const atStart = slopes.right[index] - slope;
    const atEnd = slopes.left[index + 1] - slope;
    const at = 4 * (index + 1);
    pieces[at] = values.right[index];
    pieces[at + 1] = slopes.right[index];
    pieces[at + 2] = (0 - 2 * atStart - atEnd) / width;
    pieces[at + 3] = (atStart + atEnd) / width / width;
  }
  pieces[4 * (chords.length + 1)] = values.right[chords.length];
  return pieces;
}

/** Writes every output, and its slope if asked, as one piece has it at a time. */
export function readPiece(
  { breaks, coefficients }: TablePieces,
  piece: number,
  time: number,
  outputs: Float64Array,
  slopes?: Float64Array,
): void {
  const elapsed = time - breaks[Math.max(piece - 1, 0)];
  const at = 4 * piece;
  for (let output = 0; output < coefficients.length; output++) {
    const c = coefficients[output];
    outputs[output] = c[at] + elapsed * (c[at + 1] + elapsed * (c[at + 2] + elapsed * c[at + 3]));
    if (slopes) slopes[output] = c[at + 1] + elapsed * (2 * c[at + 2] + 3 * elapsed * c[at + 3]);
  }
}
