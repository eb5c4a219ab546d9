import { STATUSES } from '../record.js';
import type { TableLayout } from './table.js';

const COMMA = 0x2c;
const NEWLINE = 0x0a;
const CELLS_AT_ONCE = 4096;
/** Above the longest number or status, with its separator. */
const CELL_BYTES = 32;

let scratch = Buffer.alloc(0);

/**
 * Rows as CSV. The digits are those of `String`, but come from `JSON.stringify` of many numbers at
 * once, which is three times as fast: formatting would otherwise cost more than a cheap case.
 */
export function formatRows(layout: TableLayout, rows: Float64Array): Uint8Array {
  const { statusColumn } = layout;
  const width = layout.names.length;
  if (scratch.length < rows.length * CELL_BYTES) scratch = Buffer.alloc(rows.length * CELL_BYTES);
  const bytes = scratch;
  let length = 0;
  let column = 0;
  for (let first = 0; first < rows.length; first += CELLS_AT_ONCE) {
    const end = Math.min(rows.length, first + CELLS_AT_ONCE);
    const digits = digitsOf(rows, first, end);
    let read = 1;
    for (let cell = first; cell < end; cell++) {
      const start = length;
      for (let byte = digits[read++]; byte !== COMMA; byte = digits[read++]) bytes[length++] = byte;
      const text = column === statusColumn ? STATUSES[rows[cell]] : beyondJson(rows[cell]);
      if (text !== undefined) {
        length = start;
        for (let i = 0; i < text.length; i++) bytes[length++] = text.charCodeAt(i);
      }
      column = column + 1 === width ? 0 : column + 1;
      bytes[length++] = column === 0 ? NEWLINE : COMMA;
    }
  }
  return new Uint8Array(bytes.subarray(0, length));
}

const digitScratch = Buffer.alloc(CELLS_AT_ONCE * CELL_BYTES);

/** `[`, then each number and a comma. */
function digitsOf(rows: Float64Array, first: number, end: number): Buffer {
  const numbers: number[] = [];
  for (let cell = first; cell < end; cell++) numbers.push(rows[cell]);
  const length = digitScratch.write(JSON.stringify(numbers), 'latin1');
  digitScratch[length - 1] = COMMA;
  return digitScratch;
}

/** The cell of a number that JSON does not keep. */
function beyondJson(value: number): string | undefined {
  if (value === 0) return 1 / value < 0 ? '-0' : undefined;
  if (Number.isFinite(value)) return undefined;
  return Number.isNaN(value) ? '' : String(value);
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
