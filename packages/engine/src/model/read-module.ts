import { ExpressionError, symbolsOf, type Expression } from '@couplet/compiler';
import { resolve } from 'node:path';
import { isSlipFor, unknownName } from '../input/names.js';
import { readWrittenNumber } from '../input/number.js';
import type { Entry } from './entry.js';
import { KEYS } from './keys.js';
import type { SetValue } from './model.js';
import type { Reading, ReadSystem } from './reading.js';
import { failAtName, readFormula, readPath, tryFormula } from './values.js';

type Parameters = ReadonlyMap<string, number>;

const DATE = /^\d{4}-\d\d-\d\d$/;

/** Reads a module system, without loading the module. */
export function readModule(system: Entry, { parameters, files }: Reading): ReadSystem {
  const fields = system.fields(KEYS.module);
  const path = resolve(readPath(fields.module ?? system.lacks('module', 'module: pump.js')));
  files.add(path);
  const set = new Map<string, SetValue>();
  for (const entry of fields.set?.entries() ?? []) {
    const isText = entry.isMapping || !isFlagOrFormula(entry, parameters);
    set.set(entry.name, isText ? readSetText(entry) : readSetNumber(entry, parameters));
  }
  return { spec: { kind: 'module', name: system.name, path, set } };
}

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

function isFlag(text: string): boolean {
  return /^(true|false)$/i.test(text);
}

/**
 * A module does not declare its types. What uses a parameter, or looks like a slip for one, is
 * taken for a formula, so that a mistake in it is refused and never handed over as text.
 */
function isFlagOrFormula(entry: Entry, parameters: Parameters): boolean {
  const text = entry.text('a number, a formula, true, false or text');
  if (isFlag(text) || readWrittenNumber(text)) return true;
  if (DATE.test(text)) return false;
  const formula = tryFormula(text);
  if (formula instanceof ExpressionError) {
    const words = text.split(/[\s+*^()]+/);
    return /[+*^(]/.test(text) && words.some((word) => parameters.has(word));
  }
  const names = [...symbolsOf(formula)];
  const isSlip = (name: string): boolean =>
    [...parameters.keys()].some((key) => isSlipFor(name, key));
  return names.length === 0 || /[+*^(]/.test(text) || names.some(isSlip);
}
