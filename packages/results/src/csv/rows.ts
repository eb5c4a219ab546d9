// This is an entry point of its own, so that a sweep's threads need not load the model's reader.
import { hasLabels, valueOfLabel, type Column } from '../columns.js';
import { BLOCK_CELLS, cellText, createCellWriter, type CellWriter } from './cells.js';
import { formatOrdinaryRows } from './ordinary-rows.js';

/** So many cells are written one by one in about the time that making the fast writer takes. */
const FEW_CELLS = 4096;
/** So many cells of ordinary rows are written before V8 would have optimised the fast writer. */
const FEW_ORDINARY_CELLS = 300_000;

let cellsSoFar = 0;
let writeCells: CellWriter | undefined;
let scratch = Buffer.alloc(0);

/** Rows as the bytes of CSV lines. `cellsInAll` counts those of later calls too, where it is known. */
export function formatRows(
  columns: readonly Column[],
  rows: Float64Array,
  cellsInAll = 0,
): Uint8Array {
  cellsSoFar += rows.length;
  const cells = Math.max(cellsSoFar, cellsInAll);
  const text = cells <= FEW_ORDINARY_CELLS ? formatOrdinaryRows(columns, rows) : undefined;
  if (text !== undefined) return Buffer.from(text, 'latin1');
  return cells <= FEW_CELLS ? formatPlainly(columns, rows) : formatInBlocks(columns, rows);
}

function formatInBlocks(columns: readonly Column[], rows: Float64Array): Uint8Array {
  writeCells ??= createCellWriter();
  let length = 0;
  for (let start = 0; start < rows.length; start += BLOCK_CELLS) {
    const cells = rows.subarray(start, start + BLOCK_CELLS);
    const block = writeCells(columns, start % columns.length, cells);
    const end = length + block.length;
    if (end > scratch.length) scratch = Buffer.concat([scratch], 2 * end);
    scratch.set(block, length);
    length = end;
  }
  const lines = Buffer.allocUnsafeSlow(length);
  scratch.copy(lines);
  return lines;
}

function formatPlainly(columns: readonly Column[], rows: Float64Array): Uint8Array {
  let text = '';
  for (let cell = 0; cell < rows.length; cell++) {
    const column = cell % columns.length;
    text += cellText(columns[column], rows[cell]) + (column === columns.length - 1 ? '\n' : ',');
  }
  return Buffer.from(text);
}

/** The rows of lines that `formatRows` wrote. */
export function parseRows(columns: readonly Column[], lines: readonly string[]): Float64Array {
  const rows = new Float64Array(lines.length * columns.length);
  let cell = 0;
  for (const line of lines) {
    for (const [index, text] of line.split(',').entries()) {
      const column = columns[index];
      rows[cell++] = hasLabels(column) ? valueOfLabel(column, text) : parseFloat(text);
    }
  }
  return rows;
}
