import type { System, SystemContext, TimeSpan } from '@couplet/core';
import type { TableSpec } from '../model/model.js';
import { tablePieces, type TablePieces } from './table-pieces.js';

interface PreparedTable extends TablePieces {
  /** The breaks that macro-steps must land on. */
  readonly corners: Float64Array;
}

/** A sweep makes a system for every case, and the pieces are the same each time. */
const prepared = new WeakMap<TableSpec, PreparedTable>();

function prepare(spec: TableSpec): PreparedTable {
  let table = prepared.get(spec);
  if (!table) {
    const pieces = tablePieces(spec);
    const corners = pieces.breaks.filter((_, index) => pieces.kinds[index] !== 'smooth');
    table = { ...pieces, corners };
    prepared.set(spec, table);
  }
  return table;
}

/** How many of the rising `times` are at or before `time`. */
function countUpTo(times: Float64Array, time: number): number {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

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
  return `The run from t = ${start} to ${stop} goes outside the table ${name}: ${held.join(', and ')}.`;
}

/** A system without inputs whose outputs follow a table. */
export function createTableSystem(spec: TableSpec, context: SystemContext): System {
  const { breaks, coefficients, corners } = prepare(spec);
  const warning = outsideTable(spec, context);
  if (warning) context.warn(warning);
  let stepEnd = NaN;

  function read(time: number, piece: number, outputs: Float64Array, slopes?: Float64Array): void {
    const elapsed = time - breaks[Math.max(piece - 1, 0)];
    const at = 4 * piece;
    for (let output = 0; output < coefficients.length; output++) {
      const c = coefficients[output];
      outputs[output] = c[at] + elapsed * (c[at + 1] + elapsed * (c[at + 2] + elapsed * c[at + 3]));
      if (slopes) slopes[output] = c[at + 1] + elapsed * (2 * c[at + 2] + 3 * elapsed * c[at + 3]);
    }
  }

  const pieceAfter = (time: number): number => countUpTo(breaks, time);

  function pieceBefore(time: number): number {
    const piece = pieceAfter(time);
    return breaks[piece - 1] === time ? piece - 1 : piece;
  }

  return {
    inputs: [],
    outputs: spec.outputs.map((output) => output.name),
    states: [],
    feedthrough: spec.outputs.map(() => []),
    givesSlopes: true,
    evaluate: (time, _inputs, outputs) => read(time, pieceAfter(time), outputs),
    step({ end }, outputs, slopes) {
      stepEnd = end;
      read(end, pieceBefore(end), outputs, slopes);
    },
    accept() {},
    rollback() {},
    readStates() {},
    sample(time, _states, outputs) {
      read(time, time >= stepEnd ? pieceBefore(stepEnd) : pieceAfter(time), outputs);
    },
    nextJump: (time) => corners[countUpTo(corners, time)] ?? Infinity,
  };
}
