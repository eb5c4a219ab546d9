import Papa from 'papaparse';
import { foldCase } from './names.js';
import { isNumber } from './number.js';
import { isUnit } from './units-row.js';

/** A row that is not empty. */
export interface Row {
  /** Without the spaces and quotes around them. */
  readonly cells: string[];
  readonly line: number;
  /** Whether its quotes fail to pair up. */
  readonly malformed: boolean;
}

/** How a CSV file is laid out. */
export interface Layout {
  readonly delimiter: string;
  readonly header: Row;
}

type Merits = readonly (boolean | number)[];

/** Of two that fit equally, the earlier is taken: one column may then have decimal commas. */
const DELIMITERS = ['\t', ';', ',', '|', ' '];
const MOST_ROWS_ABOVE_DATA = 200;

/** Hands over one row at a time, until `visit` returns false. */
export function forEachRow(text: string, delimiter: string, visit: (row: Row) => boolean): void {
  let line = 1;
  let lineEnd = text.indexOf('\n');
  Papa.parse<string[]>(text, {
    delimiter,
    newline: '\n',
    // The fast mode splits the whole text into lines first.
    fastMode: false,
    step: ({ data, errors, meta }, parser) => {
      const cells = (delimiter === ' ' ? data.filter(Boolean) : data).map(bareCell);
      // In a file of one column, only `""` tells an empty cell from an empty row.
      const isEmptyCell = cells.length === 1 && text.startsWith('""\n', meta.cursor - 3);
      const isRow = isEmptyCell || cells.some(Boolean);
      if (isRow && !visit({ cells, line, malformed: errors.length > 0 })) parser.abort();
      for (; lineEnd >= 0 && lineEnd < meta.cursor; line++) {
        lineEnd = text.indexOf('\n', lineEnd + 1);
      }
    },
  });
}

function bareCell(cell: string): string {
  const trimmed = cell.trim();
  // The parser leaves the quotes of a cell that has a space before them.
  const isQuoted = trimmed.length > 1 && trimmed.startsWith('"') && trimmed.endsWith('"');
  return isQuoted ? trimmed.slice(1, -1).trim() : trimmed;
}

/**
 * Finds the delimiter, and the header among the rows above the first numbers. `expectedNames`,
 * after `foldCase`, tell a header from a title.
 */
export function findLayout(text: string, expectedNames: ReadonlySet<string>): Layout | undefined {
  const candidates = delimitersOf(text).flatMap((delimiter) => {
    const { headings, sample } = readTop(text, delimiter, expectedNames);
    const hasOnlyNumbers = sample.filter(Boolean).every(isNumber);
    const width = widthOf(sample);
    // Of two rows that look alike the lower is the header, and the upper a title.
    return headings.reverse().map((header) => {
      const names = headerNames(header);
      const expected = countExpected(header, expectedNames);
      const hasOnlyText = !names.some(isNumber);
      const fits = widthOf(names) === width;
      // Spaces also stand within names: `k [N/m],m [kg]` over `1,5` is not a column `k` of 1.5.
      const isNamed = expected > 0 && hasOnlyText && (fits || delimiter !== ' ');
      const merits = [hasOnlyNumbers && isNamed, hasOnlyNumbers && fits, isNamed && fits];
      return {
        delimiter,
        header,
        merits: [...merits, expected, fits, hasOnlyText, width, !names.every(isUnit)],
      };
    });
  });
  return candidates.sort((one, other) => compareMerits(other.merits, one.merits))[0];
}

/** The delimiters that a file may have: the one that it declares, or else all. */
export function delimitersOf(text: string): readonly string[] {
  const declared = /^"?sep=(.)/i.exec(text)?.[1];
  return declared && DELIMITERS.includes(declared) ? [declared] : DELIMITERS;
}

/** The names in a header, which NumPy and gnuplot write as a comment. */
export function headerNames({ cells }: Row): string[] {
  const names = cells.map((cell) => cell.normalize());
  if (names[0] === '#' && names.length > 1) return names.slice(1);
  return [names[0].replace(/^#\s+/, ''), ...names.slice(1)];
}

/** The number of cells, without the empty ones at the end. */
export function widthOf(cells: readonly string[]): number {
  return cells.findLastIndex(Boolean) + 1;
}

/** The rows that may be the header, and the cells of a row of data. */
function readTop(
  text: string,
  delimiter: string,
  expectedNames: ReadonlySet<string>,
): { headings: Row[]; sample: string[] } {
  const headings: Row[] = [];
  let sample: string[] = [];
  let count = 0;
  let followsNumbers = false;
  forEachRow(text, delimiter, (row) => {
    sample = row.cells;
    // Split at any delimiter, so that a wrong one cannot make a row of data look like a heading.
    const [first] = (row.cells.find(Boolean) ?? '').split(/[\t;,|]/, 1);
    const words = row.cells
      .join(' ')
      .split(/[\s;,|]+/)
      .filter(Boolean);
    if (isNumber(first.trim()) || words.every(isNumber)) {
      if (headings.length > 0) return false;
      followsNumbers = true;
    } else if (!followsNumbers || countExpected(row, expectedNames) > 0) {
      headings.push(row);
    }
    return ++count < MOST_ROWS_ABOVE_DATA;
  });
  return { headings, sample };
}

function countExpected(row: Row, expectedNames: ReadonlySet<string>): number {
  return headerNames(row).filter((name) => expectedNames.has(foldCase(name))).length;
}

/** The first merit in which two candidates differ decides. */
function compareMerits(one: Merits, other: Merits): number {
  return one.map((merit, index) => Number(merit) - Number(other[index])).find(Boolean) ?? 0;
}
