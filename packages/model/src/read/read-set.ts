import { symbolsOf, type Expression } from '@couplet/compiler';
import { unknownName } from '../input/names.js';
import type { Entry } from './entry.js';
import { failAtName, readFormula } from './formulas.js';

type Parameters = ReadonlyMap<string, number>;

/** Text under `set`, which stands by itself or, to rule out a formula, as `{ text: ... }`. */
export function readSetText(entry: Entry): string {
  const text = entry.isMapping ? entry.fields(['text']).text : entry;
  return (text ?? entry.lacks('text', '{ text: fast }')).verbatim('text');
}

/** A flag, or a formula of parameters, under `set`. */
export function readSetNumber(entry: Entry, parameters: Parameters): boolean | Expression {
  const text = entry.text('a value');
  if (isFlag(text) && !parameters.has(text)) return text.toLowerCase() === 'true';
  return readParameterFormula(entry, parameters);
}

/** A formula that uses only parameters. */
export function readParameterFormula(entry: Entry, parameters: Parameters): Expression {
  const formula = readFormula(entry);
  for (const name of symbolsOf(formula)) {
    if (parameters.has(name)) continue;
    const problem = unknownName('parameter', name, parameters.keys(), ` in ${entry.label}`);
    failAtName(entry, name, `${problem} If this is text, write { text: ... }.`);
  }
  return formula;
}

/** Whether text spells true or false. */
export function isFlag(text: string): boolean {
  return /^(true|false)$/i.test(text);
}
