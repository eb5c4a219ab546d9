import { InputError } from '@couplet/core';
import { quote } from './names.js';
import { ambiguityOf, type WrittenNumber } from './number.js';

type Mark = '.' | ',';

/** What the cells of one column show of its decimal mark. */
export class DecimalMarks {
  /** The marks that can only be decimal marks, as in `0,5`. */
  readonly certain = new Set<Mark>();
  /** For each mark, the first cell in which it might separate thousands, as in `1,234`. */
  readonly doubts = new Map<Mark, { text: string; line: number }>();

  note({ mark, ambiguous }: WrittenNumber, text: string, line: number): void {
    if (mark === undefined) return;
    if (!ambiguous) this.certain.add(mark);
    else if (!this.doubts.has(mark)) this.doubts.set(mark, { text, line });
  }
}

/**
 * A mark in doubt was read as a decimal mark. This throws unless its column, or else its file, bears
 * that out. A point needs no such support, but gets a warning in a file with semicolons.
 */
export function settleDecimalMarks(
  columns: readonly { readonly name: string; readonly marks: DecimalMarks }[],
  file: string,
  delimiter: string,
): string[] {
  const inFile = new Set(columns.flatMap(({ marks }) => [...marks.certain]));
  const warnings: string[] = [];
  for (const { name, marks } of columns) {
    const evidence = marks.certain.size > 0 ? marks.certain : inFile;
    for (const [mark, { text, line }] of marks.doubts) {
      if (evidence.size === 1 && evidence.has(mark)) continue;
      if (evidence.size > 0 || mark === ',') {
        throw new InputError(`In column ${quote(name)}, ${ambiguityOf(text)}`, { file, line });
      }
      if (delimiter !== ';') continue;
      warnings.push(
        `${file}:${line}: ${quote(text)} is read with a decimal point. ` +
          'If the points in this file separate thousands, save it without them.',
      );
    }
  }
  return warnings.slice(0, 1);
}
