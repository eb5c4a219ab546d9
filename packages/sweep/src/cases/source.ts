import type { Axis, Cases } from './cases.js';
import type { Factor } from './factor.js';
import { sampleFactor } from './sample.js';
import { evenlySpaced } from './spacing.js';

/** Makes cases by their index. */
export interface CaseSource {
  /** The varied parameters. */
  readonly names: readonly string[];
  readonly count: number;
  /** The parameters of `count` cases from `first` on, case after case. */
  parametersOf(first: number, count: number): Float64Array;
}

/** The source of cases that `checkCases` has passed. */
export function caseSource({ table, sample, grid = [] }: Cases): CaseSource {
  const factors = [
    ...(table ? [tableFactor(table)] : []),
    ...(sample ? [sampleFactor(sample)] : []),
    ...grid.map(axisFactor),
  ];
  const names = factors.flatMap((factor) => factor.columns.map((column) => column.name));
  const total = factors.reduce((product, factor) => product * factor.count, 1);

  function parametersOf(first: number, count: number): Float64Array {
    const parameters = new Float64Array(count * names.length);
    let repeats = total;
    let offset = 0;
    for (const factor of factors) {
      repeats /= factor.count;
      for (const column of factor.columns) {
        let index = Math.floor(first / repeats) % factor.count;
        let left = repeats - (first % repeats);
        let value = column.at(index);
        for (let cell = offset++; cell < parameters.length; cell += names.length) {
          if (left === 0) {
            index = index + 1 === factor.count ? 0 : index + 1;
            value = column.at(index);
            left = repeats;
          }
          parameters[cell] = value;
          left--;
        }
      }
    }
    return parameters;
  }

  return { names, count: total, parametersOf };
}

function tableFactor(table: ReadonlyMap<string, Float64Array>): Factor {
  const [firstColumn] = table.values();
  return {
    count: firstColumn.length,
    columns: [...table].map(([name, values]) => ({ name, at: (index) => values[index] })),
  };
}

function axisFactor(axis: Axis): Factor {
  const { name } = axis;
  if ('values' in axis) {
    return { count: axis.values.length, columns: [{ name, at: (index) => axis.values[index] }] };
  }
  return { count: axis.count, columns: [{ name, at: evenlySpaced(axis, axis.count) }] };
}

/** The same cases with the table in shared memory, so that threads need no copy of it. */
export function inSharedMemory(cases: Cases): Cases {
  if (!cases.table) return cases;
  const table = new Map<string, Float64Array>();
  for (const [name, values] of cases.table) {
    const shared = new Float64Array(new SharedArrayBuffer(values.byteLength));
    shared.set(values);
    table.set(name, shared);
  }
  return { ...cases, table };
}
