import { InputError } from '@couplet/core';
import { LIMITS } from '../limits.js';
import { delimitersOf, forEachRow, widthOf, type Layout, type Row } from './csv-layout.js';
import type { NumberTable } from './number-table.js';
import { isNumber } from './number.js';
import { TableBuilder } from './table-builder.js';
import { readText } from './text.js';

/** A CSV file of numbers with y in its first row and x in its first column. */
export interface NumberGrid extends Pick<NumberTable, 'lines' | 'headerLine' | 'warnings'> {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** A row for each x, one after another. */
  readonly values: Float64Array;
}

const ROWS_LOOKED_AT = 200;

/** Reads a grid as people save it. Its corner may be empty or hold anything. */
export async function readNumberGrid(file: string): Promise<NumberGrid> {
  const text = await readText(file, LIMITS.csvBytes);
  const layout = findGridLayout(text);
  if (!layout) {
    const problem =
      'A grid has two or more y in its first row, and an x at the start of each other.';
    throw new InputError(problem, { file, line: 1 });
  }
  const { header, delimiter } = layout;
  const names = Array.from({ length: widthOf(header.cells) }, (_, index) => String(index + 1));
  const columnRules = { names, needed: new Set(names), skipped: new Set<string>() };
  const builder = new TableBuilder({ file, text, delimiter, header, ...columnRules });
  // As a row like the others, the y take part in settling the decimal mark.
  builder.add({ ...header, cells: ['0', ...header.cells.slice(1)] });
  forEachRow(text, delimiter, (row) => {
    if (row.line <= header.line || row.cells[0].startsWith('# ')) return true;
    if (widthOf(row.cells) !== names.length) {
      throw new InputError(
        `The grid is ragged: this row needs ${names.length - 1} values after its x, one for each ` +
          `y on line ${header.line}, but has ${widthOf(row.cells) - 1}.`,
        { file, line: row.line },
      );
    }
    builder.add(row);
    return true;
  });

  const table = builder.finish();
  const [first, ...columns] = table.columns;
  const x = first.slice(1);
  const values = Float64Array.from(
    { length: x.length * columns.length },
    (_, at) => columns[at % columns.length][1 + Math.floor(at / columns.length)],
  );
  const y = Float64Array.from(columns, (column) => column[0]);
  return {
    x,
    y,
    values,
    lines: table.lines.subarray(1),
    headerLine: header.line,
    warnings: table.warnings,
  };
}

/** Takes the delimiter that gives the most rows of numbers. */
function findGridLayout(text: string): Layout | undefined {
  const candidates = delimitersOf(text).map((delimiter) => {
    const rows: Row[] = [];
    forEachRow(text, delimiter, (row) => rows.push(row) < ROWS_LOOKED_AT);
    const isFull = ({ cells }: Row): boolean =>
      isData(cells) && cells.filter(Boolean).every(isNumber);
    return { delimiter, rows, merit: rows.filter(isFull).length };
  });
  const { delimiter, rows } = candidates.sort((one, other) => other.merit - one.merit)[0];
  const first = rows.findIndex(({ cells }) => isData(cells));
  if (first < 0) return undefined;
  const [above, row, below] = [rows[first - 1], rows[first], rows[first + 1]];
  const width = widthOf(row.cells);
  // Spaces cannot mark an empty corner.
  if (delimiter === ' ' && below && widthOf(below.cells) === width + 1) {
    return { delimiter, header: { ...row, cells: ['', ...row.cells] } };
  }
  // A row with a slip in it must be refused, and not passed over as a title.
  const hasValues = ({ cells }: Row): boolean =>
    cells.slice(1).filter(isNumber).length >= (cells[0] === '' ? 1 : 2);
  const asWide = above && widthOf(above.cells) === width ? above : undefined;
  let top = first;
  while (top > 0 && hasValues(rows[top - 1])) top--;
  return { delimiter, header: top < first ? rows[top] : (asWide ?? row) };
}

function isData(cells: readonly string[]): boolean {
  return isNumber(cells[0]) && widthOf(cells) >= 2;
}
