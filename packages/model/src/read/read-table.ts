import { InputError } from '@couplet/core';
import { resolve } from 'node:path';
import { quote } from '../input/names.js';
import { readNumberTable, type NumberTable } from '../input/number-table.js';
import { INTERPOLATIONS, KEYS } from '../keys.js';
import type { TableSpec } from '../model.js';
import type { Entry } from './entry.js';
import type { Reading, ReadSystem } from './reading.js';
import { readPath } from './values.js';

/** What a column of times is called, the surest first. It may have its unit in brackets. */
const TIME_NAMES = [/^time$/i, /^t$/, /^time\s*(\[.*\]|\(.*\))$/i];

/** Reads a table system and its CSV file. */
export async function readTable(system: Entry, reading: Reading): Promise<ReadSystem> {
  const fields = system.fields(KEYS.table);
  const interpolation = fields.interpolation?.choice('interpolation', INTERPOLATIONS);
  const file = readPath(fields.table ?? system.lacks('table', 'table: force.csv'));
  const usedOutputs = reading.usedOutputs.get(system.name) ?? new Set<string>();
  const { spec, warnings } = await readTableFile(system.name, file, usedOutputs);
  reading.files.add(resolve(file));
  reading.warnings.push(...warnings);
  return {
    spec: { ...spec, interpolation: interpolation ?? spec.interpolation },
    ports: { inputs: new Set(), outputs: new Set(spec.outputs.map(({ name }) => name)) },
  };
}

/** Reads a CSV file as a table system. `usedOutputs` are the columns that are expected in it. */
export async function readTableFile(
  name: string,
  file: string,
  usedOutputs: ReadonlySet<string>,
): Promise<{ spec: TableSpec; warnings: string[] }> {
  const table = await readNumberTable(file, {
    expectedNames: ['time', ...usedOutputs],
    needsFirstColumn: (names) => timeColumn(names, usedOutputs) === 0,
  });
  checkColumns(table, file);
  const time = timeColumn(table.names, usedOutputs);
  const times = table.columns[time];
  checkTimes(times, table.lines, file);
  const outputs = table.names
    .map((column, index) => ({ name: column, values: table.columns[index] }))
    .toSpliced(time, 1);
  return {
    spec: { kind: 'table', name, interpolation: INTERPOLATIONS[0], times, outputs },
    warnings: [...table.warnings],
  };
}

/** The column that is named as the time and that no connection reads, or else the first. */
function timeColumn(names: readonly string[], usedOutputs: ReadonlySet<string>): number {
  const named = TIME_NAMES.map((pattern) =>
    names.findIndex((name, index) => pattern.test(name) && (index === 0 || !usedOutputs.has(name))),
  );
  return named.find((index) => index >= 0) ?? 0;
}

function checkColumns({ names, headerLine }: NumberTable, file: string): void {
  if (names.length >= 2) return;
  throw new InputError(
    `A table needs a column of times and one of values, but this has only ${quote(names[0])}.`,
    { file, line: headerLine },
  );
}

function checkTimes(times: Float64Array, lines: Uint32Array, file: string): void {
  for (let row = 1; row < times.length; row++) {
    if (times[row] < times[row - 1]) {
      throw new InputError(
        `Time runs backwards: ${times[row]} follows ${times[row - 1]} on line ${lines[row - 1]}.`,
        { file, line: lines[row] },
      );
    }
    if (row > 1 && times[row] === times[row - 2]) {
      throw new InputError(
        `The time ${times[row]} stands three times. A jump has two rows: before it and after it.`,
        { file, line: lines[row] },
      );
    }
  }
}
