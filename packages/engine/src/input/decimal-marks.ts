import { InputError } from '@couplet/core';
import { quote } from './names.js';
import { ambiguityOf, type WrittenNumber } from './number.js';

type Mark = '.' | ',';

/** Settles from a whole file what the marks in cells such as `1,234` and `1.234` mean. */
export class DecimalMarks {
  private readonly certain = new Set<Mark>();
  private readonly firstDoubt = new Map<Mark, { text: string; line: number; column: string }>();

  /** Notes a cell. */
  note({ mark, ambiguous }: WrittenNumber, text: string, line: number, column: string): void {
    if (mark === undefined) return;
    if (!ambiguous) this.certain.add(mark);
    else if (!this.firstDoubt.has(mark)) this.firstDoubt.set(mark, { text, line, column });
  }

  /**
   * Every mark was read as a decimal mark. This throws where the file does not bear that out, and
   * returns warnings where it is only likely.
   */
  settle(file: string, delimiter: string): string[] {
    const hasComma = this.certain.has(',');
    const hasPoint = this.certain.has('.');
    const commaDoubt = this.firstDoubt.get(',');
    const pointDoubt = this.firstDoubt.get('.');
    const refused = (hasComma && pointDoubt) || ((hasPoint || !hasComma) && commaDoubt);
    if (refused) {
      throw new InputError(`In column ${quote(refused.column)}, ${ambiguityOf(refused.text)}`, {
        file,
        line: refused.line,
      });
    }
    if (!pointDoubt || hasPoint || delimiter !== ';') return [];
    return [
      `${file}:${pointDoubt.line}: ${quote(pointDoubt.text)} is read with a decimal point. ` +
        'If the points in this file separate thousands, save it without them.',
    ];
  }
}
