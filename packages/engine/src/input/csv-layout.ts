import Papa from 'papaparse';
import { readWrittenNumber } from './number.js';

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
      if (cells.some(Boolean) && !visit({ cells, line, malformed: errors.length > 0 })) {
        parser.abort();
      }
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
 * Finds the delimiter, and the header among the rows above the first numbers. `expectedNames`, in
 * lower case, tell a header from a title.
 */
export function findLayout(text: string, expectedNames: ReadonlySet<string>): Layout | undefined {
  const declared = /^"?sep=(.)/i.exec(text)?.[1];
  const delimiters = declared && DELIMITERS.includes(declared) ? [declared] : DELIMITERS;
  const candidates = delimiters.flatMap((delimiter) => {
    const { headings, firstNumbers } = readTop(text, delimiter);
    const width = widthOf(firstNumbers);
    const hasOnlyNumbers = firstNumbers.length > 0 && firstNumbers.filter(Boolean).every(isNumber);
    // Of two rows that look alike the lower is the header, and the upper a title.
    return headings.reverse().map((header) => {
      const names = headerNames(header);
      const expected = names.filter((name) => expectedNames.has(name.toLowerCase())).length;
      const fits = widthOf(names) === width;
      const isNamed = expected > 0 && !names.some(isNumber);
      const merits = [hasOnlyNumbers && isNamed, hasOnlyNumbers && fits, expected, fits];
      return { delimiter, header, merits: [...merits, !names.some(isNumber), width].map(Number) };
    });
  });
  return candidates.sort((one, other) => compareMerits(other.merits, one.merits))[0];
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

function readTop(text: string, delimiter: string): { headings: Row[]; firstNumbers: string[] } {
  const headings: Row[] = [];
  let firstNumbers: string[] = [];
  forEachRow(text, delimiter, (row) => {
    if (!isNumber(row.cells.find(Boolean) ?? '')) return headings.push(row) < MOST_ROWS_ABOVE_DATA;
    firstNumbers = row.cells;
    return false;
  });
  return { headings, firstNumbers };
}

function isNumber(cell: string): boolean {
  return readWrittenNumber(cell) !== undefined;
}

function compareMerits(one: readonly number[], other: readonly number[]): number {
  return one.map((merit, index) => merit - other[index]).find(Boolean) ?? 0;
}
