import { evaluate, ExpressionError, isName, RESERVED_NAMES, symbolsOf } from '@couplet/compiler';
import { INTEGRATORS } from '@couplet/integrators/internal/constants';
import { statSync } from 'node:fs';
import { dirname, join, isAbsolute } from 'node:path';
import { fileErrorCause } from '../input/file-errors.js';
import { quote } from '../input/names.js';
import { KEYS } from '../keys.js';
import type { IntegratorSpec } from '../model.js';
import type { Entry } from './entry.js';
import { tryFormula, writtenNumber } from './formulas.js';

/** A number, which may be written as a formula without variables, such as `1 / 60`. */
export function readNumber(entry: Entry): number {
  const text = entry.text('a number');
  const written = writtenNumber(entry, text);
  if (written !== undefined) return written;
  const formula = tryFormula(entry, text);
  const isConstant = !(formula instanceof ExpressionError) && symbolsOf(formula).size === 0;
  const value = isConstant ? evaluate(formula, new Map()) : NaN;
  if (Number.isFinite(value)) return value;
  return entry.failAt(0, `Expected a finite number for ${entry.label}, but found ${quote(text)}.`);
}

/** A number above zero. */
export function readPositive(entry: Entry): number {
  const value = readNumber(entry);
  return value > 0 ? value : entry.failAt(0, `${entry.label} must be above 0, but is ${value}.`);
}

/** Refuses a name that formulas could not use. `role` is what it names, as in `a state`. */
export function checkSymbolName(entry: Entry, name: string, role: string): void {
  const refusal = `${quote(name)} cannot be the name of ${role}:`;
  if (RESERVED_NAMES.has(name)) entry.fail(`${refusal} formulas reserve it. Choose another name.`);
  if (!isName(name)) {
    entry.fail(`${refusal} use letters, digits and '_', and do not begin with a digit.`);
  }
}

/** The path of an existing file, from where Couplet runs. The model gives it from its own folder. */
export function readPath(entry: Entry): string {
  const written = entry.verbatim('a path').trim();
  // A model saved on Windows has backslashes.
  const candidates = [written, written.replaceAll('\\', '/')].map((path) =>
    isAbsolute(path) ? path : join(dirname(entry.place.file), path),
  );
  let cause = '';
  for (const path of candidates) {
    try {
      if (statSync(path).isFile()) return path;
      cause = 'it is not a file';
    } catch (error) {
      cause = fileErrorCause(error);
    }
  }
  return entry.failAt(0, `Cannot read '${candidates[0]}': ${cause}.`);
}

/** A system's `integrator`. */
export function readIntegrator(entry: Entry | undefined): IntegratorSpec {
  const { method, tolerance, step } = entry?.fields(KEYS.integrator) ?? {};
  return {
    ...(method && { method: method.choice('integrator', INTEGRATORS) }),
    ...(tolerance && { tolerance: readPositive(tolerance) }),
    ...(step && { step: readPositive(step) }),
  };
}
