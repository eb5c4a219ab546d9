import type { Column } from '../columns.js';

/** Text as one cell, with an apostrophe before what a spreadsheet would take for a formula. */
export function csvText(text: string): string {
  // Where spreadsheets split at semicolons, a cell also begins after one.
  const inert = text.replace(/(^|[;\t\r\n])(?=[ "]*[=+\-@])/g, "$1'").replace(/^[\t\r]/, "'$&");
  return /[",;\t\r\n]|^ | $/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The first line of a CSV file, with its line ending. */
export function csvHeader(columns: readonly Column[]): Uint8Array {
  return Buffer.from(`${columns.map(({ name }) => csvText(name)).join(',')}\n`);
}
