import { isAbsolute, resolve } from 'node:path';
import { readWrittenNumber } from './number.js';

/** Makes a solver's path absolute, from `folder`. A name stays as it is. */
export function locateSolver(solver: string, folder: string): string {
  const isPath = isAbsolute(solver) || /^\.\.?[\\/]|^[^@].*\.[cm]?js$/.test(solver);
  return isPath ? resolve(folder, solver) : solver;
}

/** A solver option from its text: a number, a flag, or else the text. */
export function readOptionValue(text: string): number | boolean | string {
  if (text === 'true' || text === 'false') return text === 'true';
  const number = readWrittenNumber(text);
  return number && number.mark !== ',' ? number.value : text;
}
