import { ExpressionError, symbolsOf } from '@couplet/compiler';
import { resolve } from 'node:path';
import { isSlipFor } from '../input/names.js';
import { readWrittenNumber } from '../input/number.js';
import { KEYS } from '../keys.js';
import type { SetValue } from '../model.js';
import type { Entry } from './entry.js';
import { tryFormula } from './formulas.js';
import { isFlag, readSetNumber, readSetText } from './read-set.js';
import type { Reading, ReadSystem } from './reading.js';
import { readPath } from './values.js';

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

/**
 * A module does not declare its types. What uses a parameter, or looks like a slip for one, is
 * taken for a formula, so that a mistake in it is refused and never handed over as text.
 */
function isFlagOrFormula(entry: Entry, parameters: ReadonlyMap<string, number>): boolean {
  const text = entry.text('a number, a formula, true, false or text');
  if (isFlag(text) || readWrittenNumber(text)) return true;
  if (DATE.test(text)) return false;
  const formula = tryFormula(entry, text);
  if (formula instanceof ExpressionError) {
    const words = text.split(/[\s+*^()]+/);
    return /[+*^(]/.test(text) && words.some((word) => parameters.has(word));
  }
  const names = [...symbolsOf(formula)];
  const isSlip = (name: string): boolean =>
    [...parameters.keys()].some((key) => isSlipFor(name, key));
  return names.length === 0 || /[+*^(]/.test(text) || names.some(isSlip);
}
