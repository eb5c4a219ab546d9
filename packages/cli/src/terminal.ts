/** The exit statuses of every command. A summary's `status` is a key. */
export const EXIT = { ok: 0, failed: 1, badInput: 2, interrupted: 130 } as const;

/** Control characters but the line feed and the tab, and those that reorder text. */
const UNPRINTABLE = /[^\P{Cc}\n\t]|[\u2028-\u202e\u2066-\u2069]/gu;
const ERASE_LINE = '\r\x1b[K';

const writeToStdout = process.stdout.write.bind(process.stdout);
let showsStatusLine = false;

/** Spells out, as JSON does, the characters with which users' text could steer a terminal. */
function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Prints lines on standard output. */
export function print(text: string): void {
  showStatusLine('');
  writeToStdout(`${printable(text)}\n`);
}

/** Prints the one JSON document of a command. */
export function printJson(value: object): void {
  print(JSON.stringify(value, null, 2));
}

/** Prints lines on standard error. */
export function note(text: string): void {
  showStatusLine('');
  process.stderr.write(`${printable(text)}\n`);
}

/** Prints a warning on standard error. */
export function warn(message: string): void {
  note(`warning: ${message}`);
}

/** Replaces the last line of a terminal, until anything else is printed. `''` removes it. */
export function showStatusLine(text: string): void {
  if (!showsStatusLine && text === '') return;
  const width = (process.stderr.columns || 80) - 1;
  process.stderr.write(ERASE_LINE + printable(text).slice(0, width));
  showsStatusLine = text !== '';
}

/**
 * Keeps standard output for `print`. What other code writes to it, such as a solver package, goes
 * to standard error until the function returned is called.
 */
export function reserveStdout(): () => void {
  const { write } = process.stdout;
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return () => void (process.stdout.write = write);
}

/** Lines of labels and values, with the values below one another. */
export function aligned(rows: readonly (readonly [string, string])[], indent = '  '): string[] {
  const width = rows.reduce((widest, [label]) => Math.max(widest, label.length), 0);
  return rows.map(([label, value]) => `${indent}${label.padEnd(width)}  ${value}`);
}

/** A count and its noun, as in `1 step` and `2,000 steps`. */
export function counted(count: number, noun: string): string {
  return `${withCommas(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** A whole number in groups of three. `toLocaleString` would load locale data at start-up. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** A duration to read, as in `0.25 s`, `3 min 20 s` and `2 h 5 min`. */
export function duration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${Number(seconds.toPrecision(2))} s`;
  const minutes = Math.floor(whole / 60);
  if (minutes < 60) return `${minutes} min ${whole % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
