import { ExpressionError, isName, RESERVED_NAMES, symbolsOf } from '@couplet/compiler';
import { indexValue } from '@couplet/compiler/internal';
import { quote } from '../input/names.js';
import { LIMITS } from '../limits.js';
import type { Entry } from './entry.js';
import { tryFormula } from './formulas.js';

/** Brackets right after a name. After a space they hold a unit, as in `force [N]`. */
const BRACKETS = /(?<=[\p{ID_Continue}\]])\[([^[\]]*)\]/u;
const RANGE = /^\s*([^=\s]+)\s*=(?!=)(.*?)\.\.(.*)$/s;

/**
 * In a `variable`, all brackets hold indices. A `label`, such as the name of a table's column or
 * of an FMU's variable, may have brackets of its own, which are kept.
 */
type NameKind = 'variable' | 'label';

/** The entries of a mapping, with each key such as `T[i=1..N]` written out as `T[1]`, `T[2]`, … */
export function repeatedEntries(mapping: Entry | undefined, kind: NameKind): Entry[] {
  const entries = (mapping?.entries() ?? []).flatMap((entry) => expand(entry, entry.name, kind));
  const byName = new Map<string, Entry>();
  for (const entry of entries) {
    const earlier = byName.get(entry.name);
    if (earlier) {
      entry.fail(
        `${quote(entry.name)} stands twice in ${mapping?.label}: it is also on line ` +
          `${earlier.place.line}.`,
      );
    }
    byName.set(entry.name, entry);
  }
  return entries;
}

/** The items of a list of variables, written out likewise. Each is named as its variable. */
export function repeatedItems(list: Entry | undefined): Entry[] {
  return (list?.items() ?? []).flatMap((item) => expand(item, item.text(), 'variable'));
}

/** An entry once for each index of the ranges that `ranges` holds, as in `i=1..N`. */
export function repeatedOver(entry: Entry, ranges: Entry): Entry[] {
  const parts = splitAtCommas(ranges.text('a range, such as i=1..N'));
  if (!parts.every((part) => RANGE.test(part))) {
    ranges.failAt(0, `Expected a range, such as i=1..N, for ${ranges.label}.`);
  }
  return expandIndices(entry, parts).map(({ entry: repeat }) => repeat);
}

/** A label that names one thing, with its indices worked out. */
export function resolveLabel(entry: Entry, text: string): string {
  const named = expand(entry, text, 'label');
  if (named.length === 1 && named[0].indices.size === entry.indices.size) return named[0].name;
  return entry.failAt(0, `${quote(text)} must name one output: a range belongs before the colon.`);
}

/** The message for an element that its array lacks, if there is an array of that name. */
export function missingElement(name: string, names: Iterable<string>): string | undefined {
  const [array] = name.split('[');
  const elements = [...names].filter((other) => other.startsWith(`${array}[`));
  if (elements.length === 0) return undefined;
  elements.sort(new Intl.Collator('en', { numeric: true }).compare);
  const extent = `${quote(array)} has the elements ${elements[0]} to ${elements.at(-1)}`;
  return name === array
    ? `${extent}, and needs an index.`
    : `The index of ${quote(name)} is out of range: ${extent}.`;
}

function expand(entry: Entry, text: string, kind: NameKind, done = ''): Entry[] {
  const brackets = text.includes('[') ? BRACKETS.exec(done.slice(-1) + text) : null;
  if (!brackets) return [entry.repeat(done + text)];
  if (done.split('[').length > LIMITS.nesting) {
    entry.fail(`A name has more brackets than the limit of ${LIMITS.nesting}.`);
  }
  const start = brackets.index - done.slice(-1).length;
  const [head, rest] = [done + text.slice(0, start), text.slice(start + brackets[0].length)];
  const parts = splitAtCommas(brackets[1]);
  if (kind === 'label' && !areIndices(entry, parts)) {
    return expand(entry, rest, kind, head + brackets[0]);
  }
  return expandIndices(entry, parts).flatMap(({ entry: repeat, values }) =>
    expand(repeat, rest, kind, `${head}[${values.join()}]`),
  );
}

function areIndices(entry: Entry, parts: readonly string[]): boolean {
  const isWholeNumber = (name: string): boolean =>
    entry.indices.has(name) || entry.vocabulary.sizes.has(name);
  const usesOnlyThose = (part: string): boolean => {
    const formula = tryFormula(entry, part);
    return !(formula instanceof ExpressionError) && symbolsOf(formula).size === 0;
  };
  if (parts.some((part) => RANGE.test(part))) return true;
  return (
    parts
      .join()
      .split(/\P{ID_Continue}+/u)
      .some(isWholeNumber) && parts.every(usesOnlyThose)
  );
}

interface Element {
  readonly entry: Entry;
  readonly values: readonly number[];
}

/** A range may depend on the indices before it. */
function expandIndices(entry: Entry, parts: readonly string[]): Element[] {
  let elements: Element[] = [{ entry, values: [] }];
  for (const part of parts) elements = elements.flatMap((element) => expandIndex(element, part));
  return elements;
}

function expandIndex({ entry, values }: Element, text: string): Element[] {
  const range = RANGE.exec(text);
  if (!range) return [{ entry, values: [...values, readIndex(entry, text)] }];
  const index = range[1];
  if (!isName(index) || RESERVED_NAMES.has(index)) {
    entry.fail(`${quote(index)} cannot be the name of an index. A repeat reads 'x[i=1..N]'.`);
  }
  const from = readIndex(entry, range[2]);
  const length = Math.max(0, readIndex(entry, range[3]) - from + 1);
  const problem = entry.vocabulary.budget.spend('repeats', length);
  if (problem) entry.fail(`With the ${length} of ${quote(text)}, ${problem}.`);
  return Array.from({ length }, (_, offset) => ({
    entry: entry.repeat(entry.name, new Map([...entry.indices, [index, from + offset]])),
    values: [...values, from + offset],
  }));
}

function readIndex(entry: Entry, text: string): number {
  try {
    const formula = tryFormula(entry, text);
    if (formula instanceof ExpressionError) throw formula;
    return indexValue(formula, 0);
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    const hint = /\.\.|=/.test(text) ? ". A repeat reads 'x[i=1..N]'" : '';
    return entry.fail(
      `In the index ${quote(text.trim())} of ${entry.label}: ${error.message}${hint}.`,
    );
  }
}

/** Commas within parentheses separate the arguments of a function. */
function splitAtCommas(text: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === '(') - Number(character === ')');
    if (character === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  return parts;
}
