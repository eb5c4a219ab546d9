import type { TimeSpan } from '@couplet/core';
import { accuracyOf } from '@couplet/core/internal';
import type { Settings, TableSpec } from '@couplet/model';
import {
  countUpTo,
  readPiece,
  tablePieces,
  type TablePieces,
} from '@couplet/model/internal/pieces';

/** The share of a column's range that macro-steps may pass over without a warning. */
const UNSEEN_SHARE = 0.01;

/** The warning for a run that leaves the table's time range, if it does. */
function outsideTable(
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

/** With error control, a step that ends on a hidden row finds the detail around it. */
export function landsOnHiddenRows(settings: Settings): boolean {
  return accuracyOf({ errorControl: false, ...settings }, settings.tolerance) !== undefined;
}

/** What a run or a sweep should be told of a table. */
export function tableWarnings(spec: TableSpec, settings: Settings): string[] {
  const mayHide = spec.interpolation === 'cubic' && !landsOnHiddenRows(settings);
  const [hidden] = mayHide ? hiddenRows(spec, tablePieces(spec), settings.time) : [];
  const detail =
    hidden &&
    `Steps of ${settings.time.step} pass over detail in '${hidden.column}' of the table ` +
      `'${spec.name}', first at t = ${hidden.time}. Use a shorter --step, or linear ` +
      'interpolation, which lands on every bend.';
  return [outsideTable(spec, settings.time), detail].filter((warning) => warning !== undefined);
}

/** The smooth rows of a cubic table that the cubic between the ends of a full step would miss. */
export function hiddenRows(
  { outputs, interpolation }: TableSpec,
  pieces: TablePieces,
  { start, stop, step }: TimeSpan,
): { index: number; time: number; column: string }[] {
  if (interpolation !== 'cubic') return [];
  const hidden: ReturnType<typeof hiddenRows> = [];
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
    if (missed) hidden.push({ index, time, column: missed.name });
  }
  return hidden;
}

function rangeOf(values: Float64Array): number {
  const highest = values.reduce((most, value) => Math.max(most, value));
  return highest - values.reduce((least, value) => Math.min(least, value));
}
