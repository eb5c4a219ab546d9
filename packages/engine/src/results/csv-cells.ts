/** A number as text that reads back to the same float64. */
function csvNumber(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

/** Numbers as `csvNumber` gives them, between commas. */
export function csvNumbers(values: readonly number[]): string {
  // This formats doubles several times as fast as String does, but spoils -0, NaN and infinities.
  const isOrdinary = values.every((value) => Number.isFinite(value) && !Object.is(value, -0));
  return isOrdinary ? JSON.stringify(values).slice(1, -1) : values.map(csvNumber).join(',');
}

/** Text as one cell, with an apostrophe before what a spreadsheet would take for a formula. */
export function csvText(text: string): string {
  // Where spreadsheets split at semicolons, a cell also begins after one.
  const inert = text.replace(/(^|[;\t\r\n])(?=[ "]*[=+\-@])/g, "$1'").replace(/^[\t\r]/, "'$&");
  return /[",;\t\r\n]|^ | $/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The first line of a CSV file, with its line ending. */
export function csvHeader(names: readonly string[]): string {
  return `${names.map(csvText).join(',')}\n`;
}
