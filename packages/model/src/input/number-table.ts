import { InputError } from '@couplet/core';
import { LIMITS } from '../limits.js';
import { foldCase } from './names.js';
import { TableBuilder, type NumberTable } from './table-builder.js';
import { readText } from './text.js';

export type { NumberTable };

/** How to read a `NumberTable`. */
export interface NumberTableOptions {
  /**
   * Names that the header may have. They tell it from a title above it, and a name that differs
   * from one of them only in letter case is given their spelling. Other names are kept.
   */
  readonly expectedNames?: Iterable<string>;
  /**
   * Refuses a first column of text or without a name, perhaps depending on the header. Otherwise it
   * is left out, as remarks and row labels are.
   */
  readonly needsFirstColumn?: boolean | ((names: readonly string[]) => boolean);
  /** Reads an empty cell, or one such as `NA`, as NaN in the columns that this accepts. */
  readonly mayBeMissing?: (name: string) => boolean;
  /** Given the header, names the columns whose cells are not read. */
  readonly skip?: (names: readonly string[]) => Iterable<string>;
}

/** Reads a CSV file as people save it. Throws an `InputError` rather than guess. */
export async function readNumberTable(
  file: string,
  options: NumberTableOptions = {},
): Promise<NumberTable> {
  const { findLayout, forEachRow, headerNames, widthOf } = await import('./csv-layout.js');
  const text = await readText(file, LIMITS.csvBytes);
  const expectedNames = [...(options.expectedNames ?? [])];
  const layout = findLayout(text, new Set(expectedNames.map(foldCase)));
  if (!layout) {
    const problem = /[^\s,;]/.test(text)
      ? 'The header is missing: a row of column names must stand above the numbers.'
      : 'The file is empty.';
    throw new InputError(problem, { file, line: 1 });
  }
  const { header, delimiter } = layout;
  const headings = respell(headerNames(header), expectedNames);
  // This is what pandas calls an index that it has read back.
  const names = headings
    .slice(0, widthOf(headings))
    .map((name) => name.replace(/^Unnamed: 0$/, ''));
  const { needsFirstColumn: rule = false } = options;
  const needsFirst = typeof rule === 'function' ? rule(names) : rule;
  const builder = new TableBuilder({
    ...{ file, text, delimiter, header, names },
    mayBeMissing: options.mayBeMissing,
    hasIndex: names[0] === '' && !needsFirst,
    needed: new Set([...expectedNames, ...(needsFirst ? [names[0]] : [])]),
    skipped: new Set(options.skip?.(names.filter(Boolean))),
  });
  forEachRow(text, delimiter, (row) => {
    const isComment = row.cells[0].startsWith('# ');
    if (row.line > header.line && !isComment) builder.add(row);
    return true;
  });
  return builder.finish();
}

function respell(names: readonly string[], expectedNames: readonly string[]): string[] {
  const spellings = new Map<string, Set<string>>();
  for (const name of expectedNames) {
    spellings.set(foldCase(name), (spellings.get(foldCase(name)) ?? new Set()).add(name));
  }
  const written = new Set(names);
  return names.map((name) => {
    const [only, ...others] = spellings.get(foldCase(name)) ?? [];
    return only === undefined || others.length > 0 || written.has(only) ? name : only;
  });
}
