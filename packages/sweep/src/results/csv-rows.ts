import { STATUSES } from '@couplet/kernel/internal/record';
import { writeNumber, writeText } from './digits.js';
import type { TableLayout } from './table.js';

const COMMA = 0x2c;
const NEWLINE = 0x0a;
/** Above the longest number or status, with its separator. */
const CELL_BYTES = 32;

let scratch = new ArrayBuffer(0);

/** Rows as the bytes of CSV lines. */
export function formatRows({ names, statusColumn }: TableLayout, rows: Float64Array): Uint8Array {
  const room = rows.length * CELL_BYTES;
  if (scratch.byteLength < room) scratch = new ArrayBuffer(room);
  const out = new DataView(scratch);
  const width = names.length;
  let end = 0;
  for (let cell = 0, column = 0; cell < rows.length; cell++) {
    end =
      column === statusColumn
        ? writeText(out, end, STATUSES[rows[cell]])
        : writeNumber(out, end, rows, cell);
    column = column + 1 === width ? 0 : column + 1;
    out.setUint8(end++, column === 0 ? NEWLINE : COMMA);
  }
  return new Uint8Array(scratch.slice(0, end));
}

/** The rows of lines that `formatRows` wrote. */
export function parseRows(layout: TableLayout, lines: readonly string[]): Float64Array {
  const rows = new Float64Array(lines.length * layout.names.length);
  const statuses: readonly string[] = STATUSES;
  let cell = 0;
  for (const line of lines) {
    for (const [column, text] of line.split(',').entries()) {
      rows[cell++] = column === layout.statusColumn ? statuses.indexOf(text) : parseFloat(text);
    }
  }
  return rows;
}
