import type { System, SystemContext, TimeSpan } from '@couplet/core';
import {
  countUpTo,
  outsideTable,
  readPiece,
  tablePieces,
  unseenDetail,
  type TablePieces,
} from '@couplet/kernel/internal';
import type { TableSpec } from '@couplet/model';

interface PreparedTable {
  readonly time: TimeSpan;
  readonly pieces: TablePieces;
  readonly warnings: readonly string[];
}

/** A sweep makes a system for every case, and this is the same each time. */
const prepared = new WeakMap<TableSpec, PreparedTable>();

function prepare(spec: TableSpec, time: TimeSpan): PreparedTable {
  let table = prepared.get(spec);
  if (table?.time !== time) {
    const pieces = table?.pieces ?? tablePieces(spec);
    const warnings = [outsideTable(spec, time), unseenDetail(spec, pieces, time)];
    table = { time, pieces, warnings: warnings.filter((warning) => warning !== undefined) };
    prepared.set(spec, table);
  }
  return table;
}

/** A system without inputs whose outputs follow a table. */
export function createTableSystem(spec: TableSpec, span: TimeSpan, context: SystemContext): System {
  const { pieces, warnings } = prepare(spec, span);
  const { breaks, corners } = pieces;
  for (const warning of warnings) context.warn(warning);
  let stepEnd = NaN;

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
    evaluate: (time, _inputs, outputs) => readPiece(pieces, pieceAfter(time), time, outputs),
    step({ end }, outputs, slopes) {
      stepEnd = end;
      readPiece(pieces, pieceBefore(end), end, outputs, slopes);
    },
    accept() {},
    rollback() {},
    readStates() {},
    sample(time, _states, outputs) {
      readPiece(pieces, time >= stepEnd ? pieceBefore(stepEnd) : pieceAfter(time), time, outputs);
    },
    nextJump: (time) => corners[countUpTo(corners, time)] ?? Infinity,
  };
}
