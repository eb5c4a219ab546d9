import { isNumber } from './number.js';

const BRACKETED = /^(\[.*\]|\(.*\))$/;
const SYMBOL =
  /[pnuµμmcdhkMG]?(?:[smgAKNJWVCFHSTLlΩ]|mol|Pa|Hz|Nm|Wh|Ah|bar|rad|[Oo]hm)|sec|min|h|deg[CF]?|°[CF]?|rpm|%|-/;
const SYMBOLS = new RegExp(`^(?:1/)?(?:(?:${SYMBOL.source})(?:\\^?-?\\d|[²³])?(?:[/*·. ]|$))+$`);
/** What programs write in place of a number, and what is a mistyped number. */
const NO_UNIT =
  /^(?:[+-]?(?:nan|inf|infinity|n\/?a|null|none|true|false)$|[#=?]|[+-]?[.,]?\d(?!\/))/i;
const LONGEST_UNIT = 24;

/** Whether a cell is unmistakably written like a unit. */
export function isUnit(cell: string): boolean {
  return cell.length <= LONGEST_UNIT && (BRACKETED.test(cell) || SYMBOLS.test(cell));
}

/**
 * Whether the row under a header gives units, judged by its cells above the numbers of the next
 * row. A lone word may as well be a wrong value, so it must be a known symbol or in brackets.
 */
export function isRowOfUnits(cells: readonly string[], next: readonly string[]): boolean {
  // A quantity without a dimension has the unit 1.
  const units = cells.filter((cell, index) => isNumber(next[index]) && !['', '1'].includes(cell));
  if (units.some((cell) => cell.length > LONGEST_UNIT || NO_UNIT.test(cell))) return false;
  return units.length > 1 || units.some(isUnit);
}
