import { hasLabels, labelOf, type Column } from '../columns.js';
import { createDigitBlock } from './digits.js';

/** The cells that are written at once. */
export const BLOCK_CELLS = 512;
/** The room for a cell. It is above the length of any number, and of all labels of a column. */
const CELL_BYTES = 256;

/** A cell's text, which is ASCII. Every number reads back to the same float64. */
export function cellText(column: Column, value: number): string {
  if (hasLabels(column)) return labelOf(column, value);
  if (Number.isNaN(value) && column.nullable) return '';
  return Object.is(value, -0) ? '-0' : String(value);
}

/**
 * Gives a block of cells, the first of them in the column `first`, as `cellText` would and each with
 * its separator. The next call overwrites the bytes.
 */
export type CellWriter = (
  columns: readonly Column[],
  first: number,
  cells: Float64Array,
) => Uint8Array;

/** The writer is many times as fast as `cellText`, but its tables take a while to make. */
export function createCellWriter(): CellWriter {
  const [ZERO, POINT, MINUS, COMMA, NEWLINE] = Buffer.from('0.-,\n');
  const DIGITS = 17;
  /** Below this, JavaScript writes an exponent. */
  const LEAST_PLAIN_EXPONENT = -6;
  /** The four characters of each number below 10,000. */
  const quads = new Uint32Array(10_000);
  for (let n = 0; n < quads.length; n++) {
    quads[n] = n < 10 ? 0x30303030 + n : (quads[(n / 10) | 0] << 8) + ZERO + (n % 10);
  }
  const { numbers, upper, lower, exponents, findDigits } = createDigitBlock(BLOCK_CELLS);
  const bytes = new Uint8Array(BLOCK_CELLS * CELL_BYTES);
  const view = new DataView(bytes.buffer);

  // Each of these writes from `start` on, and gives the end.

  const writeText = (start: number, text: string): number => {
    for (let i = 0; i < text.length; i++) bytes[start + i] = text.charCodeAt(i);
    return start + text.length;
  };

  const writeInteger = (start: number, integer: number): number => {
    let end = start + 1;
    for (let bound = 10; bound <= integer; bound *= 10) end++;
    for (let at = end - 1, rest = integer; at >= start; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    return end;
  };

  const writeEight = (start: number, digits: number): number => {
    const high = (digits / 10_000) | 0;
    view.setUint32(start, quads[high]);
    view.setUint32(start + 4, quads[digits - high * 10_000]);
    return start + 8;
  };

  /** Leaves out the trailing zeros. */
  const writeDigits = (start: number, index: number): number => {
    const leading = (upper[index] / 1e8) | 0;
    bytes[start] = ZERO + leading;
    writeEight(writeEight(start + 1, upper[index] - leading * 1e8), lower[index]);
    // Whether there are 16 digits or 17 is a coin toss, which the loop would often mispredict.
    let end = start + DIGITS - +(lower[index] % 10 === 0);
    while (bytes[end - 1] === ZERO) end--;
    return end;
  };

  const writeFraction = (start: number, index: number): number => {
    bytes[start] = MINUS;
    let at = start + +(numbers[index] < 0);
    const exponent = exponents[index];
    if (exponent < 0 && exponent >= LEAST_PLAIN_EXPONENT) {
      writeEight(at, 0);
      bytes[at + 1] = POINT;
      return writeDigits(at + 1 - exponent, index);
    }
    // The digits go one place to the right, and those before the point come back.
    const end = writeDigits(at + 1, index);
    const point = at + 1 + Math.max(exponent, 0);
    for (; at < point; at++) bytes[at] = bytes[at + 1];
    bytes[point] = POINT;
    const length = end > point + 1 ? end : point;
    return exponent >= 0 ? length : writeInteger(writeText(length, 'e-'), -exponent);
  };

  const writeOther = (start: number, index: number, column: Column): number => {
    const value = numbers[index];
    if (hasLabels(column)) return writeText(start, labelOf(column, value | 0));
    const isCount = value === (value | 0) && 1 / value > 0;
    return isCount ? writeInteger(start, value | 0) : writeText(start, cellText(column, value));
  };

  return (columns, first, cells) => {
    numbers.set(cells);
    findDigits(cells.length);
    let end = 0;
    for (let index = 0, column = first; index < cells.length; index++) {
      end =
        upper[index] === 0 ? writeOther(end, index, columns[column]) : writeFraction(end, index);
      column = column + 1 === columns.length ? 0 : column + 1;
      bytes[end++] = column === 0 ? NEWLINE : COMMA;
    }
    return bytes.subarray(0, end);
  };
}
