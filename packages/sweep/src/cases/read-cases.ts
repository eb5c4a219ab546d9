import { InputError } from '@couplet/core';
import type { Model } from '@couplet/model';
import { quote, readNumberTable, refuseVariedSizes, unknownName } from '@couplet/model/internal';

/** A cases file, as it was read. */
export interface CasesFile {
  /** For `Cases.table`. */
  readonly table: ReadonlyMap<string, Float64Array>;
  /** What was read in the likelier of two ways. Show these to the user. */
  readonly warnings: readonly string[];
}

/**
 * Reads a CSV file with a case a row, and a parameter of the model a column. Of a sweep's result
 * file, it reads the varied parameters.
 *
 * @example
 * const { table } = await readCases('cases.csv', model);
 * await sweepModel(model, { cases: { table }, out: 'sweep.csv' });
 */
export async function readCases(file: string, model: Model): Promise<CasesFile> {
  const expectedNames = [...model.parameters.keys()];
  const { names, columns, headerLine, warnings } = await readNumberTable(file, {
    expectedNames,
    skip: (header) => resultColumns(header, model, file),
  });
  refuseVariedSizes(model, names);
  const unknown = names.find((name) => !model.parameters.has(name));
  if (unknown !== undefined) {
    const problem = unknownName('parameter', unknown, expectedNames, ' in the header');
    throw new InputError(problem, { file, line: headerLine });
  }
  return { table: new Map(names.map((name, index) => [name, columns[index]])), warnings };
}

/** If this is the header of a sweep's results, all its columns but the varied parameters. */
function resultColumns(header: readonly string[], { parameters }: Model, file: string): string[] {
  const status = header.indexOf('status');
  const isResult = header[0] === 'case' && status > 1;
  if (!isResult || parameters.has('case') || parameters.has('status')) return [];
  if (header[status + 1] === 'time') {
    throw new InputError(
      'These are trajectories, with many rows a case. Keep one row of each case, and delete the ' +
        "column 'time'.",
      { file },
    );
  }
  const results = header.slice(status);
  // A sweep's own last column is text, and so no parameter.
  const numeric = /^doubt_*$/.test(results[results.length - 1]) ? results.slice(0, -1) : results;
  const doubtful = numeric.find((name) => parameters.has(name));
  if (doubtful !== undefined) {
    throw new InputError(
      `The column ${quote(doubtful)} follows 'status', so it may be a metric or a parameter. ` +
        "Delete it, or move it before 'status'.",
      { file },
    );
  }
  return ['case', ...results];
}
