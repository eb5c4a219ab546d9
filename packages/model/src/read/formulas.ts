import { constant, ExpressionError, symbol, type Expression } from '@couplet/compiler';
import { parseTokens, tokenize, type Dialect } from '@couplet/compiler/internal';
import { ambiguityOf, readWrittenNumber } from '../input/number.js';
import type { Entry } from './entry.js';

type Variable = Dialect['variable'];

/** Any name but that of an element. */
function anyVariable(name: string, offset: number): Expression {
  if (!name.includes('[')) return symbol(name);
  throw new ExpressionError(`"${name}" is an element, but no array can be used here`, offset);
}

/** The formula that a text within an entry spells, or why it spells none. */
export function tryFormula(
  entry: Entry,
  text: string,
  variable: Variable = anyVariable,
): Expression | ExpressionError {
  const { indices, vocabulary } = entry;
  const { sizes, functions, budget } = vocabulary;
  const reserve = (count: number, offset: number): void => {
    const problem = budget.spend('repeatedTokens', count);
    if (problem) throw new ExpressionError(problem, offset);
  };
  const wholeNumber = (name: string): number | undefined => indices.get(name) ?? sizes.get(name);
  try {
    const tokens = vocabulary.tokens.get(text) ?? tokenize(text, { arrays: true });
    if (indices.size > 0) {
      vocabulary.tokens.set(text, tokens);
      reserve(tokens.length, 0);
    }
    return parseTokens(tokens, { wholeNumber, variable, functions, reserve });
  } catch (error) {
    if (error instanceof ExpressionError) return error;
    throw error;
  }
}

/** The number that an entry's text is, if it is one. */
export function writtenNumber(entry: Entry, text: string): number | undefined {
  const number = readWrittenNumber(text);
  if (number?.ambiguous && number.mark === ',') entry.failAt(0, ambiguityOf(text));
  return number?.value;
}

/** A formula. Without `variable`, its names are the caller's to check. */
export function readFormula(entry: Entry, variable?: Variable): Expression {
  const text = entry.text('a number or a formula');
  const written = writtenNumber(entry, text);
  if (written !== undefined) return constant(written);
  const formula = tryFormula(entry, text, variable);
  if (!(formula instanceof ExpressionError)) return formula;
  return entry.failAt(formula.offset, `In the formula for ${entry.label}: ${formula.message}`);
}

/** Refuses a formula, pointing at the first use of a name in it. */
export function failAtName(entry: Entry, name: string, problem: string): never {
  const words = entry.text().matchAll(/[\p{L}\p{N}\p{M}_]+/gu);
  const [array] = name.split('[');
  return entry.failAt([...words].find(([word]) => word === array)?.index ?? 0, problem);
}
