import { quote } from './names.js';

/** A number as someone wrote it. */
export interface WrittenNumber {
  readonly value: number;
  /** Its decimal mark, if it has one. */
  readonly mark: '.' | ',' | undefined;
  /** Whether that mark might separate thousands instead, as in `1,234`. */
  readonly ambiguous: boolean;
}

const PLAIN = /^[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?$/;
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,'’ \u00a0\u2009\u202f])\d{3}(?:\2\d{3})*)(?:([.,])(\d+))?$/;
const TYPOGRAPHIC_MINUS = '\u2212';

/** Reads a finite decimal number, with a point or a comma, and perhaps thousands separators. */
export function readWrittenNumber(text: string): WrittenNumber | undefined {
  if (PLAIN.test(text)) {
    const mark = text.includes('.') ? '.' : text.includes(',') ? ',' : undefined;
    const value = Number(mark === ',' ? text.replace(',', '.') : text);
    if (!Number.isFinite(value)) return undefined;
    return { value, mark, ambiguous: mark !== undefined && AMBIGUOUS.test(text) };
  }
  if (text.includes(TYPOGRAPHIC_MINUS)) {
    return readWrittenNumber(text.replaceAll(TYPOGRAPHIC_MINUS, '-'));
  }
  const grouped = GROUPED.exec(text);
  if (!grouped) return undefined;
  const [, whole, separator, mark = '', fraction = ''] = grouped;
  if (mark === separator) return undefined;
  const number = readWrittenNumber(whole.replaceAll(separator, '') + mark + fraction);
  return number && { ...number, ambiguous: false };
}

/** Whether `readWrittenNumber` reads a cell, which may be missing. */
export function isNumber(cell = ''): boolean {
  return readWrittenNumber(cell) !== undefined;
}

/** Why a number such as `1,234` is not read. */
export function ambiguityOf(text: string): string {
  const [whole, fraction] = text.split(/[.,]/);
  return (
    `${quote(text)} is ambiguous: its mark may be a decimal mark or separate thousands. ` +
    `Write ${whole}${fraction}, or add a zero for the fraction: ${text}0.`
  );
}
