import { InputError } from '@couplet/core';
import type { Model } from '@couplet/engine';
import { readNumberTable, unknownName } from '@couplet/engine/internal';

/** A cases file, as it was read. */
export interface CasesFile {
  /** For `Cases.table`. */
  readonly table: ReadonlyMap<string, Float64Array>;
  /** What was read in the likelier of two ways. Show these to the user. */
  readonly warnings: readonly string[];
}

/** Reads a CSV file with a case a row, and a parameter of the model a column. */
export async function readCases(file: string, model: Model): Promise<CasesFile> {
  const expectedNames = [...model.parameters.keys()];
  const { names, columns, headerLine, warnings } = await readNumberTable(file, { expectedNames });
  const unknown = names.find((name) => !model.parameters.has(name));
  if (unknown !== undefined) {
    const problem = unknownName('parameter', unknown, expectedNames, ' in the header');
    throw new InputError(problem, { file, line: headerLine });
  }
  return { table: new Map(names.map((name, index) => [name, columns[index]])), warnings };
}
