import { InputError } from '@couplet/core';
import { resolve } from 'node:path';
import { listNames, quote } from '../input/names.js';
import { readNumberGrid } from '../input/number-grid.js';
import { readNumberTable } from '../input/number-table.js';
import { INTERPOLATIONS, KEYS } from '../keys.js';
import { LIMITS } from '../limits.js';
import type { LookupSpec } from '../model.js';
import type { Entry } from './entry.js';
import type { Reading } from './reading.js';
import { checkSymbolName, readNumber, readPath } from './values.js';

type Data = Pick<LookupSpec, 'axes' | 'values'>;
type Notes = Pick<Reading, 'files' | 'warnings'>;
type Fields = Partial<Record<(typeof KEYS.lookup)[number], Entry>>;

/** Reads `lookups`, and the CSV files that they name. */
export async function readLookups(mapping: Entry | undefined, notes: Notes): Promise<LookupSpec[]> {
  const entries = mapping?.entries() ?? [];
  if (entries.length > LIMITS.lookups) {
    mapping?.fail(`The model has ${entries.length} lookups, over the limit of ${LIMITS.lookups}.`);
  }
  const lookups: LookupSpec[] = [];
  let valueCount = 0;
  for (const entry of entries) {
    checkSymbolName(entry, entry.name, 'a lookup');
    const fields = entry.fields(KEYS.lookup);
    const interpolation = fields.interpolation?.choice('interpolation', INTERPOLATIONS);
    const data = await readData(entry, fields, notes);
    valueCount += data.values.length;
    if (valueCount > LIMITS.lookupValues) {
      entry.fail(
        `The lookups have ${valueCount} values, over the limit of ${LIMITS.lookupValues}.`,
      );
    }
    lookups.push({ name: entry.name, interpolation: interpolation ?? INTERPOLATIONS[0], ...data });
  }
  return lookups;
}

async function readData(lookup: Entry, fields: Fields, notes: Notes): Promise<Data> {
  const { table, grid, x, y, values } = fields;
  const source = table ?? grid;
  if (!source) return readInline(lookup, fields);
  for (const other of [grid, x, y, values]) {
    if (other === undefined || other === source) continue;
    other.fail(`${lookup.label} takes its numbers from a file, so it has no ${quote(other.name)}.`);
  }
  const file = readPath(source);
  notes.files.add(resolve(file));
  return table ? readCurveFile(file, notes) : readGridFile(file, notes);
}

async function readCurveFile(file: string, { warnings }: Notes): Promise<Data> {
  const table = await readNumberTable(file, {
    // A third column without a name labels the rows.
    needsFirstColumn: (header) => header[0] !== '' || header.length !== 3,
  });
  const { names, columns, lines, headerLine } = table;
  if (names.length !== 2) {
    throw new InputError(
      `A lookup's table has two columns, x and its values, but this has ${names.length}: ` +
        `${listNames(names)}.${names.length > 2 ? " For a function of two, write 'grid'." : ''}`,
      { file, line: headerLine },
    );
  }
  checkAxis('x', columns[0], (row, problem) => new InputError(problem, { file, line: lines[row] }));
  warnings.push(...table.warnings);
  return { axes: [columns[0]], values: columns[1] };
}

async function readGridFile(file: string, { warnings }: Notes): Promise<Data> {
  const grid = await readNumberGrid(file);
  const { x, y, values, lines, headerLine } = grid;
  checkAxis('y', y, (_, problem) => new InputError(problem, { file, line: headerLine }));
  checkAxis(
    'x',
    x,
    (row, problem) => new InputError(problem, { file, line: lines[row] ?? headerLine }),
  );
  warnings.push(...grid.warnings);
  return { axes: [x, y], values };
}

function readInline(lookup: Entry, fields: Fields): Data {
  const x = readAxis(fields.x ?? lookup.lacks('x', 'x: [0, 1, 2], or table: curve.csv'));
  const values = fields.values ?? lookup.lacks('values', 'values: [0, 10, 15]');
  const rows = itemsFor(values, 'x', x);
  if (!fields.y) {
    if (rows[0].isList) lookup.lacks('y', 'y: [20, 30], since its values are rows');
    return { axes: [x], values: Float64Array.from(rows, (item) => readNumber(item)) };
  }
  const y = readAxis(fields.y);
  const cells = rows.flatMap((row, index) => itemsFor(row, 'y', y, `Row ${index + 1} of `));
  return { axes: [x, y], values: Float64Array.from(cells, (item) => readNumber(item)) };
}

/** The items of a list that has one for each point of an axis. */
function itemsFor(list: Entry, name: string, axis: Float64Array, part = ''): Entry[] {
  const items = list.items();
  if (items.length === axis.length) return items;
  return list.fail(
    `${part}${list.label} needs ${axis.length} entries, one for each ${name}, but has ${items.length}.`,
  );
}

function readAxis(list: Entry): Float64Array {
  const items = list.items();
  const axis = Float64Array.from(items, (item) => readNumber(item));
  checkAxis(
    list.name,
    axis,
    (index, problem) => new InputError(problem, (items[index] ?? list).place),
  );
  return axis;
}

function checkAxis(
  name: string,
  axis: Float64Array,
  errorAt: (index: number, problem: string) => InputError,
): void {
  if (axis.length < 2) throw errorAt(0, `A lookup needs at least two points of ${name}.`);
  const index = axis.findIndex((value, at) => value <= axis[at - 1]);
  if (index < 0) return;
  throw errorAt(
    index,
    `A lookup's ${name} must rise, but ${axis[index]} follows ${axis[index - 1]}.`,
  );
}
