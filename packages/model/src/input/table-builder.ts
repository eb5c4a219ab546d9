import { InputError } from '@couplet/core';
import type { Layout, Row } from './csv-layout.js';
import { DecimalMarks, settleDecimalMarks } from './decimal-marks.js';
import { quote } from './names.js';
import { isNumber, readWrittenNumber, type WrittenNumber } from './number.js';
import { isRowOfUnits } from './units-row.js';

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

/** A CSV file whose header has been found. */
export interface TableSource extends Layout {
  readonly file: string;
  readonly text: string;
  /** A column without a name must be empty. */
  readonly names: readonly string[];
  /** Whether the first column has no name because it labels the rows, as pandas and R write it. */
  readonly hasIndex?: boolean;
  /** The columns that must hold numbers. Any other that holds none is left out as remarks. */
  readonly needed: ReadonlySet<string>;
  /** The columns that are left out, whatever they hold. */
  readonly skipped: ReadonlySet<string>;
  readonly mayBeMissing?: ((name: string) => boolean) | undefined;
}

/** How spreadsheets, R and pandas write a cell without a value. */
const MISSING = /^(|#?n\/?a|nan|null)$/i;

interface Column {
  readonly name: string;
  readonly index: number;
  readonly values: Float64Array;
  readonly marks: DecimalMarks;
}

/** Gathers rows into typed columns. */
export class TableBuilder {
  private readonly lines: Uint32Array;
  private readonly columns: Column[] = [];
  /** The indices of the columns of remarks. The first row decides which those are. */
  private readonly remarks: number[] = [];
  /** The row under the header, until the next one shows whether it gives units. */
  private topRow: Row | undefined;
  private unitsLine: number | undefined;
  private firstRow: Row | undefined;
  private count = 0;

  constructor(private readonly source: TableSource) {
    const { header, names, text } = source;
    if (header.malformed) this.fail(header.line, 'A quote is not closed, or text follows it.');
    const seen = new Set<string>();
    for (const name of names.filter(Boolean)) {
      if (seen.has(name)) this.fail(header.line, `Duplicate column ${quote(name)} in the header.`);
      seen.add(name);
    }
    this.lines = new Uint32Array(countLines(text));
  }

  add(row: Row): void {
    const { topRow } = this;
    const isTop = !topRow && !this.firstRow;
    this.topRow = isTop ? row : undefined;
    if (topRow && !topRow.malformed && isRowOfUnits(topRow.cells, row.cells)) {
      this.unitsLine = topRow.line;
    } else if (topRow) this.addNumbers(topRow);
    if (!isTop) this.addNumbers(row);
  }

  private addNumbers(row: Row): void {
    const { cells, line } = row;
    this.checkShape(row);
    const firstRow = (this.firstRow ??= this.chooseColumns(row));
    for (const { name, index, values, marks } of this.columns) {
      if (this.source.mayBeMissing?.(name) && MISSING.test(cells[index] ?? '')) {
        values[this.count] = NaN;
        continue;
      }
      const number = this.readCell(cells[index], line, name);
      values[this.count] = number.value;
      marks.note(number, cells[index], line);
    }
    for (const index of this.remarks) {
      // With a number in it, this is a column of numbers whose first cell is wrong.
      if (isNumber(cells[index])) {
        this.readCell(firstRow.cells[index], firstRow.line, this.source.names[index]);
      }
    }
    this.lines[this.count++] = line;
  }

  finish(): NumberTable {
    const { file, header, names, delimiter } = this.source;
    if (this.topRow) this.addNumbers(this.topRow);
    if (this.count === 0) this.fail(header.line, 'No row of numbers follows the header.');
    const leftOut = this.remarks.map(
      (index) =>
        `${file}:${header.line}: The column ${quote(names[index])} holds no number, and is left out.`,
    );
    if (this.unitsLine !== undefined) {
      leftOut.push(
        `${file}:${this.unitsLine}: This row of units is left out. No value is converted.`,
      );
    }
    return {
      names: this.columns.map(({ name }) => name),
      columns: this.columns.map(({ values }) => values.subarray(0, this.count)),
      lines: this.lines.subarray(0, this.count),
      headerLine: header.line,
      warnings: [...leftOut, ...settleDecimalMarks(this.columns, file, delimiter)],
    };
  }

  private chooseColumns(firstRow: Row): Row {
    const { names, needed, skipped, text } = this.source;
    const { cells } = firstRow;
    const hasNumbers = cells.some(isNumber);
    const chosen: Pick<Column, 'name' | 'index'>[] = [];
    names.forEach((name, index) => {
      if (name === '' || skipped.has(name)) return;
      if (needed.has(name) || isNumber(cells[index]) || !hasNumbers) chosen.push({ name, index });
      else this.remarks.push(index);
    });
    // A row takes two characters a filled column, so empty lines cannot inflate this.
    const filled = chosen.filter(({ name }) => !this.source.mayBeMissing?.(name));
    const capacity = Math.min(this.lines.length, Math.ceil(text.length / filled.length));
    for (const column of chosen) {
      this.columns.push({
        ...column,
        values: new Float64Array(capacity),
        marks: new DecimalMarks(),
      });
    }
    return firstRow;
  }

  private checkShape({ cells, line, malformed }: Row): void {
    const { names, header, delimiter, hasIndex } = this.source;
    if (malformed) this.fail(line, 'A quote is not closed, or text follows it.');
    // Fractions label no rows: they are values whose name was lost.
    const isLabelled = hasIndex && Number.isInteger(readWrittenNumber(cells[0])?.value ?? 0);
    const stray = cells.findIndex(
      (cell, index) => cell !== '' && !names[index] && !(index === 0 && isLabelled),
    );
    if (stray < 0) return;
    const mayHaveDecimalCommas = delimiter === ',' && stray >= names.length;
    this.fail(
      line,
      `Cell ${stray + 1} holds ${quote(cells[stray])}, but the header on line ${header.line} has ` +
        'no name for that column.' +
        (mayHaveDecimalCommas ? ' With decimal commas, separate cells by semicolons.' : ''),
    );
  }

  private readCell(text: string | undefined, line: number, column: string): WrittenNumber {
    if (!text) this.fail(line, `The cell in column ${quote(column)} is empty. Give it a number.`);
    const number = readWrittenNumber(text);
    if (!number) this.fail(line, `In column ${quote(column)}, ${quote(text)} is not a number.`);
    return number;
  }

  private fail(line: number, problem: string): never {
    throw new InputError(problem, { file: this.source.file, line });
  }
}

function countLines(text: string): number {
  let count = 1;
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) count++;
  return count;
}
