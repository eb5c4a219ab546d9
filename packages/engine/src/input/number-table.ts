import { InputError } from '@couplet/core';
import { LIMITS } from '../limits.js';
import type { Row } from './csv-layout.js';
import { DecimalMarks } from './decimal-marks.js';
import { quote } from './names.js';
import { readWrittenNumber } from './number.js';
import { readText } from './text.js';

/** A CSV file of numbers under a header. It has at least one column and one row. */
export interface NumberTable {
  readonly names: readonly string[];
  readonly columns: readonly Float64Array[];
  /** The line of the file on which each row stands. */
  readonly lines: Uint32Array;
  readonly headerLine: number;
  /** What was read in the likelier of two ways. Show these to the user. */
  readonly warnings: readonly string[];
}

/** How to read a `NumberTable`. */
export interface NumberTableOptions {
  /**
   * Names that the header may have. They tell it from a title above it, and a name that differs
   * from one of them only in letter case is given their spelling. Other names are kept.
   */
  readonly expectedNames?: Iterable<string>;
}

/** Reads a CSV file as people save it. Throws an `InputError` rather than guess. */
export async function readNumberTable(
  file: string,
  options: NumberTableOptions = {},
): Promise<NumberTable> {
  const { findLayout, forEachRow, headerNames, widthOf } = await import('./csv-layout.js');
  const text = await readText(file, LIMITS.csvBytes);
  const expectedNames = [...(options.expectedNames ?? [])];
  const layout = findLayout(text, new Set(expectedNames.map((name) => name.toLowerCase())));
  if (!layout) {
    const problem = /[^\s,;]/.test(text)
      ? 'The header is missing: a row of column names must stand above the numbers.'
      : 'The file is empty.';
    throw new InputError(problem, { file, line: 1 });
  }
  const { header, delimiter } = layout;
  const headings = respell(headerNames(header), expectedNames);
  const builder = new TableBuilder(file, headings.slice(0, widthOf(headings)), header, text);
  forEachRow(text, delimiter, (row) => {
    const isComment = row.cells[0].startsWith('# ');
    if (row.line > header.line && !isComment) builder.add(row, delimiter);
    return true;
  });
  return builder.finish(delimiter);
}

function respell(names: readonly string[], expectedNames: readonly string[]): string[] {
  const spellings = new Map<string, Set<string>>();
  for (const name of expectedNames) {
    spellings.set(name.toLowerCase(), (spellings.get(name.toLowerCase()) ?? new Set()).add(name));
  }
  const written = new Set(names);
  return names.map((name) => {
    const [only, ...others] = spellings.get(name.toLowerCase()) ?? [];
    return only === undefined || others.length > 0 || written.has(only) ? name : only;
  });
}

/** Gathers rows into typed columns. A column without a name must be empty, and is left out. */
class TableBuilder {
  private readonly marks = new DecimalMarks();
  private readonly columns: Float64Array[];
  private readonly lines: Uint32Array;
  private count = 0;

  constructor(
    private readonly file: string,
    private readonly names: readonly string[],
    private readonly header: Row,
    text: string,
  ) {
    this.checkHeader();
    // A full row takes two characters a column, so empty lines cannot inflate this.
    const capacity = Math.min(countLines(text), Math.ceil(text.length / names.length));
    this.columns = names.map((name) => new Float64Array(name ? capacity : 0));
    this.lines = new Uint32Array(capacity);
  }

  add({ cells, line, malformed }: Row, delimiter: string): void {
    if (malformed) this.fail(line, 'A quote in this row is not closed, or text follows it.');
    const stray = cells.findIndex((cell, index) => cell !== '' && !this.names[index]);
    if (stray >= 0) {
      const hint = delimiter === ',' ? ' With decimal commas, separate cells by semicolons.' : '';
      this.fail(
        line,
        `Cell ${stray + 1} holds ${quote(cells[stray])}, but the header on line ` +
          `${this.header.line} has no name for that column.${stray < this.names.length ? '' : hint}`,
      );
    }
    this.names.forEach((name, index) => {
      if (name) this.columns[index][this.count] = this.readCell(cells[index], line, name);
    });
    this.lines[this.count++] = line;
  }

  finish(delimiter: string): NumberTable {
    if (this.count === 0) this.fail(this.header.line, 'No row of numbers follows the header.');
    return {
      names: this.names.filter(Boolean),
      columns: this.columns
        .filter((_, index) => this.names[index])
        .map((column) => column.subarray(0, this.count)),
      lines: this.lines.subarray(0, this.count),
      headerLine: this.header.line,
      warnings: this.marks.settle(this.file, delimiter),
    };
  }

  private checkHeader(): void {
    const { line, malformed } = this.header;
    if (malformed) this.fail(line, 'A quote in the header is not closed, or text follows it.');
    const seen = new Set<string>();
    for (const name of this.names.filter(Boolean)) {
      if (seen.has(name)) this.fail(line, `Duplicate column ${quote(name)}: it stands twice.`);
      seen.add(name);
    }
  }

  private readCell(text: string | undefined, line: number, column: string): number {
    if (!text) this.fail(line, `The cell in column ${quote(column)} is empty. Give it a number.`);
    const number = readWrittenNumber(text);
    if (!number) this.fail(line, `In column ${quote(column)}, ${quote(text)} is not a number.`);
    this.marks.note(number, text, line, column);
    return number.value;
  }

  private fail(line: number, problem: string): never {
    throw new InputError(problem, { file: this.file, line });
  }
}

function countLines(text: string): number {
  let count = 1;
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) count++;
  return count;
}
