import type { TimeSpan } from '@couplet/core';
import type { TableSpec } from '@couplet/model';
import { countUpTo, readPiece, type TablePieces } from '@couplet/model/internal/pieces';

/** The share of a column's range that macro-steps may pass over without a warning. */
const UNSEEN_SHARE = 0.01;

/** The warning for a run that leaves the table's time range, if it does. */
export function outsideTable(
  { name, times }: TableSpec,
  { start, stop }: Pick<TimeSpan, 'start' | 'stop'>,
): string | undefined {
  const [first, last] = [times[0], times[times.length - 1]];
  const rounding = 1e-12 * (stop - start);
  const held = [];
  if (start < first - rounding) held.push(`its first row is held before t = ${first}`);
  if (stop > last + rounding) held.push(`its last row is held after t = ${last}`);
  if (held.length === 0) return undefined;
  return `The run from t = ${start} to ${stop} goes outside the table '${name}': ${held.join(', and ')}.`;
}

/**
 * Macro-steps do not land on the smooth rows of a cubic table. This is the warning if the cubic
 * between the ends of a step misses such a row.
 */
export function unseenDetail(
  { name, outputs, interpolation }: TableSpec,
  pieces: TablePieces,
  { start, stop, step }: TimeSpan,
): string | undefined {
  if (interpolation !== 'cubic') return undefined;
  const { breaks, kinds, corners } = pieces;
  const ranges = outputs.map(({ values }) => rangeOf(values));
  const [row, left, leftSlopes, right, rightSlopes] = Array.from(
    { length: 5 },
    () => new Float64Array(outputs.length),
  );
  for (const [index, time] of breaks.entries()) {
    if (kinds[index] !== 'smooth' || time <= start || time >= stop) continue;
    const corner = countUpTo(corners, time);
    const anchor = Math.max(start, corners[corner - 1] ?? start);
    const from = anchor + step * Math.floor((time - anchor) / step);
    const to = Math.min(from + step, corners[corner] ?? stop, stop);
    const last = countUpTo(breaks, to);
    readPiece(pieces, index + 1, time, row);
    readPiece(pieces, countUpTo(breaks, from), from, left, leftSlopes);
    readPiece(pieces, breaks[last - 1] === to ? last - 1 : last, to, right, rightSlopes);

    const size = to - from;
    const share = (time - from) / size;
    const missed = outputs.find((_, column) => {
      const rise = right[column] - left[column];
      const bendAtStart = size * leftSlopes[column] - rise;
      const bendAtEnd = rise - size * rightSlopes[column];
      const bend = (1 - share) * bendAtStart + share * bendAtEnd;
      const seen = left[column] + share * (rise + (1 - share) * bend);
      return Math.abs(seen - row[column]) > UNSEEN_SHARE * ranges[column];
    });
    if (!missed) continue;
    return (
      `Steps of ${step} pass over detail in '${missed.name}' of the table '${name}', first at ` +
      `t = ${time}. Use a shorter --step, or linear interpolation, which lands on every bend.`
    );
  }
  return undefined;
}

function rangeOf(values: Float64Array): number {
  const highest = values.reduce((most, value) => Math.max(most, value));
  return highest - values.reduce((least, value) => Math.min(least, value));
}
