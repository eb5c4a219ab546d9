// `JSON.stringify` writes numbers as `String` does, in a loop that is compiled already. For some
// hundred thousand cells, that is sooner done than any loop of ours is optimised.
import { hasLabels, labelOf, type Column } from '../columns.js';

const MINUS_ZERO_BITS = 1n << 63n;

/** CSV lines, if each column of labels holds one value, and no number is −0 or not finite. */
export function formatOrdinaryRows(
  columns: readonly Column[],
  rows: Float64Array,
): string | undefined {
  const bits = new BigUint64Array(rows.buffer, rows.byteOffset, rows.length);
  if (rows.length === 0 || bits.includes(MINUS_ZERO_BITS)) return undefined;
  const isMixed = (column: Column, index: number): boolean =>
    hasLabels(column) && !isConstant(rows, index, columns.length);
  if (columns.some(isMixed)) return undefined;
  const list = JSON.stringify(Array.from(rows));
  if (list.includes('null')) return undefined;
  const { pattern, line } = lineTemplate(columns, rows);
  return list.slice(1).replace(pattern, line);
}

function isConstant(rows: Float64Array, column: number, width: number): boolean {
  const first = rows[column];
  for (let cell = column; cell < rows.length; cell += width) if (rows[cell] !== first) return false;
  return true;
}

/** What matches a row in the JSON list, and the line that replaces it. */
function lineTemplate(
  columns: readonly Column[],
  firstRow: Float64Array,
): { pattern: RegExp; line: string } {
  const matches: string[] = [];
  const texts: string[] = [];
  let groups = 0;
  for (let index = 0; index < columns.length; index++) {
    const column = columns[index];
    if (hasLabels(column)) {
      matches.push('\\d+');
      texts.push(labelOf(column, firstRow[index]).replaceAll('$', '$$$$'));
      continue;
    }
    // Neighbouring numbers are copied as one group, of which a template can have only 99.
    const start = index;
    while (index + 1 < columns.length && !hasLabels(columns[index + 1])) index++;
    matches.push(`((?:[^,]+,){${index - start}}[^,\\]]+)`);
    texts.push(`$${++groups}`);
  }
  return { pattern: new RegExp(`${matches.join(',')}.`, 'gy'), line: `${texts.join(',')}\n` };
}
