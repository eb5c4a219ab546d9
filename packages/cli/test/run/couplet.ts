import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../../../test/support/commands.js';
import { scratch } from '../../../../test/support/scratch.js';
import { start } from '../black-boxes/command.js';

export const BIN = join(ROOT, 'packages/cli/bin/couplet.js');
export const sharedModel = (name) => join(ROOT, 'models', name);
export const PAPER = sharedModel('mass-spring-damper.yaml');

/** A scratch folder, and the command run in it. */
export function workplace() {
  const place = scratch();
  const begin = (...args) => start(place.folder, args);
  return { ...place, begin, couplet: (...args) => begin(...args).ended };
}

/** A plain CSV file by column. */
export function readColumns(file) {
  const [names, ...rows] = readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  return Object.fromEntries(names.map((name, index) => [name, rows.map((row) => +row[index])]));
}

/** The largest difference in any expected column, as a share of that column's largest value. */
export function worstError(actual, expected) {
  const largest = (values) => Math.max(...values.map(Math.abs));
  const errors = Object.entries(expected).map(
    ([name, values]) =>
      largest(values.map((value, row) => value - actual[name][row])) / largest(values),
  );
  return Math.max(...errors);
}
