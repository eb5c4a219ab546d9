import { InputError } from '@couplet/core';
import { resolve } from 'node:path';
import { quote } from '../input/names.js';
import { readNumberTable, type NumberTable } from '../input/number-table.js';
import { INTERPOLATIONS, KEYS } from '../keys.js';
import type { Entry } from './entry.js';
import type { Reading, ReadSystem } from './reading.js';
import { readPath } from './values.js';

/** Reads a table system and its CSV file. */
export async function readTable(system: Entry, reading: Reading): Promise<ReadSystem> {
  const fields = system.fields(KEYS.table);
  const interpolation = fields.interpolation?.choice('interpolation', INTERPOLATIONS);
  const file = readPath(fields.table ?? system.lacks('table', 'table: force.csv'));
  const usedOutputs = reading.usedOutputs.get(system.name) ?? new Set<string>();
  const table = await readNumberTable(file, {
    expectedNames: ['time', ...usedOutputs],
    needsFirstColumn: true,
  });
  checkColumns(table, file, usedOutputs);
  checkTimes(table, file);
  reading.files.add(resolve(file));
  reading.warnings.push(...table.warnings);

  const [times, ...columns] = table.columns;
  const outputNames = table.names.slice(1);
  return {
    spec: {
      kind: 'table',
      name: system.name,
      interpolation: interpolation ?? INTERPOLATIONS[0],
      times,
      outputs: outputNames.map((name, index) => ({ name, values: columns[index] })),
    },
    ports: { inputs: new Set(), outputs: new Set(outputNames) },
  };
}

function checkColumns(
  { names, headerLine }: NumberTable,
  file: string,
  usedOutputs: ReadonlySet<string>,
): void {
  const place = { file, line: headerLine };
  if (names.length < 2) {
    throw new InputError(
      `A table needs a column of times and one of values, but this has only ${quote(names[0])}.`,
      place,
    );
  }
  const timeColumn = names.findIndex(
    (name) => /^(t|[Tt]ime|TIME)$/.test(name) && !usedOutputs.has(name),
  );
  if (timeColumn > 0) {
    throw new InputError(
      `A table's first column is its time, but that is ${quote(names[0])}, and ` +
        `${quote(names[timeColumn])} is column ${timeColumn + 1}. Move the time to the front.`,
      place,
    );
  }
}

function checkTimes({ columns: [times], lines }: NumberTable, file: string): void {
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
