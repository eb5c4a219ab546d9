import { hasLabels, labelOf, valueOfLabel, type Column } from '../columns.js';
import { NUMBER_BYTES, writeNumber, writeText } from './digits.js';

const COMMA = 0x2c;
const NEWLINE = 0x0a;

let scratch = new ArrayBuffer(0);

/** Rows as the bytes of CSV lines. Every number reads back to the same float64. */
export function formatRows(columns: readonly Column[], rows: Float64Array): Uint8Array {
  const width = columns.length;
  const room = (rows.length / width) * columns.reduce((sum, each) => sum + mostBytes(each), 0);
  if (scratch.byteLength < room) scratch = new ArrayBuffer(room);
  const out = new DataView(scratch);
  const labelled = columns.map((column) => (hasLabels(column) ? column : undefined));
  const notNumbers = columns.map((column) => (!hasLabels(column) && column.nullable ? '' : 'NaN'));
  let end = 0;
  for (let cell = 0, column = 0; cell < rows.length; cell++) {
    const labels = labelled[column];
    if (labels) end = writeText(out, end, labelOf(labels, rows[cell]));
    else if (Number.isNaN(rows[cell])) end = writeText(out, end, notNumbers[column]);
    else end = writeNumber(out, end, rows, cell);
    column = column + 1 === width ? 0 : column + 1;
    out.setUint8(end++, column === 0 ? NEWLINE : COMMA);
  }
  return new Uint8Array(scratch.slice(0, end));
}

/** The room that a cell needs, with its separator. */
function mostBytes(column: Column): number {
  return hasLabels(column) ? column.labels.join(' ').length + 1 : NUMBER_BYTES;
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
