import type { Dependencies } from '../scaled-problem.js';
import { type Band, rowWidth } from './band-matrix.js';

/** Where a Jacobian has entries, and how to find and store them cheaply. */
export interface Sparsity {
  /** For each column, the rows that have an entry in it. */
  readonly rowsOf: Dependencies;
  /** Groups of columns that share no row, and so can be differenced in one evaluation. */
  readonly groups: Dependencies;
  readonly band: Band;
}

/** Beyond these, a Jacobian costs more to build and factorise than it saves. */
const LONGEST_ROW = 200;
const WIDEST_BAND = 1000;
const MOST_STORED_NUMBERS = 2 ** 24;

/** The sparsity of a full matrix. */
export function fullSparsity(size: number): Sparsity {
  const all = Array.from({ length: size }, (_, i) => i);
  return {
    rowsOf: all.map(() => all),
    groups: all.map((column) => [column]),
    band: { position: Int32Array.from(all), reach: Math.max(0, size - 1) },
  };
}

/** The sparsity that follows from a problem's dependencies, unless it is too dense to be of use. */
export function analyseSparsity(dependencies: Dependencies, size: number): Sparsity | undefined {
  if (dependencies.length !== size) {
    throw new RangeError(`There are dependencies for ${dependencies.length} of ${size} residuals`);
  }
  if (dependencies.some((columns) => columns.length > LONGEST_ROW)) return undefined;
  const columnsOf = dependencies.map((columns, row) => [...new Set([row, ...columns])]);
  const rowsOf = columnsOf.map((): number[] => []);
  columnsOf.forEach((columns, row) => {
    for (const column of columns) {
      if (!rowsOf[column]) throw new RangeError(`Residual ${row} depends on no unknown: ${column}`);
      rowsOf[column].push(row);
    }
  });
  const band = narrowBand(columnsOf.map((columns, i) => [...new Set([...columns, ...rowsOf[i]])]));
  const width = rowWidth(band);
  if (width > WIDEST_BAND || size * width > MOST_STORED_NUMBERS) return undefined;
  return { rowsOf, groups: groupColumns(rowsOf, columnsOf), band };
}

/**
 * Greedy colouring. Curtis, Powell and Reid, "On the estimation of sparse Jacobian matrices",
 * J. Inst. Math. Appl. 13, 1974.
 */
function groupColumns(rowsOf: Dependencies, columnsOf: Dependencies): number[][] {
  const groups: number[][] = [];
  const groupOf = new Int32Array(rowsOf.length);
  const closedTo = new Int32Array(rowsOf.length + 1).fill(-1);
  rowsOf.forEach((rows, column) => {
    for (const row of rows) {
      for (const other of columnsOf[row]) if (other < column) closedTo[groupOf[other]] = column;
    }
    let group = 0;
    while (closedTo[group] === column) group++;
    groupOf[column] = group;
    (groups[group] ??= []).push(column);
  });
  return groups;
}

/** The nodes that can be reached from one, nearest first. */
function breadthFirst(neighbours: Dependencies, start: number): Set<number> {
  const reached = new Set([start]);
  for (const node of reached) for (const next of neighbours[node]) reached.add(next);
  return reached;
}

/**
 * Numbers each connected part breadth first from one of its ends. Cuthill and McKee, "Reducing the
 * bandwidth of sparse symmetric matrices", Proc. 24th ACM National Conference, 1969.
 */
function narrowBand(neighbours: Dependencies): Band {
  const position = new Int32Array(neighbours.length).fill(-1);
  let numbered = 0;
  for (let node = 0; node < neighbours.length; node++) {
    if (position[node] >= 0) continue;
    const farEnd = [...breadthFirst(neighbours, node)].at(-1) ?? node;
    for (const next of breadthFirst(neighbours, farEnd)) position[next] = numbered++;
  }
  let reach = 0;
  neighbours.forEach((others, node) => {
    for (const other of others) reach = Math.max(reach, position[other] - position[node]);
  });
  return { position, reach };
}
