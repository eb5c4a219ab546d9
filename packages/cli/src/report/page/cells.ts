import type { Axis, Grid, SweepData } from '../data.js';
import { drawOnChange, type Choice } from './dom.js';
import { counted, digitsFor, formatCount, formatNumber } from './format.js';
import { edgesOf, extent, scaleOf } from './scale.js';

/** Whether some cell stands for more than one case. */
export function isReduced({ cases }: Grid): boolean {
  return cases.some((count) => count > 1);
}

/** "D_D = 0.64", or "D_D 0.6 to 0.7". */
export function describeBin({ parameters }: SweepData, axis: Axis, bin: number): string {
  const { name } = parameters[axis.parameter];
  const digits = digitsFor(...extent(axis.centres));
  if (axis.exact) return `${name} = ${formatNumber(axis.centres[bin], digits)}`;
  const scale = scaleOf(axis);
  const edges = edgesOf(axis, scale).slice(bin, bin + 2);
  return `${name} ${edges.map((edge) => formatNumber(scale.from(edge), digits - 2)).join(' to ')}`;
}

/** A result's value or range in a cell, and the cases behind it. */
export function describeCell(grid: Grid, result: number, cell: number): string {
  const { lowest, mean, highest } = grid.results[result];
  const [cases, failed] = [grid.cases[cell], grid.failed[cell]];
  const digits = digitsFor(...extent(lowest, highest));
  const format = (values: typeof mean): string => formatNumber(values[cell], digits);
  if (cases === 0) return 'no case';
  if (cases === 1) return failed ? 'failed' : format(mean);
  const range = `${format(lowest)} to ${format(highest)}, mean ${format(mean)}`;
  const tally = counted(cases, 'case') + (failed ? `, ${formatCount(failed)} failed` : '');
  return mean[cell] === null ? tally : `${range} (${tally})`;
}

/** "Each point stands for up to 12 cases". */
export function describeReduction(grid: Grid, noun: string): string {
  const [, most] = extent(grid.cases);
  const isEven = grid.cases.every((count) => count === most);
  return `Reduced: each ${noun} stands for ${isEven ? '' : 'up to '}${counted(most, 'case')}`;
}

/** Turns a choice among grids to the one that explains most of the result, until the reader picks one. */
export function followResult(result: Choice, { list }: Choice, grids: readonly Grid[]): void {
  let isPicked = false;
  list.addEventListener('change', () => (isPicked = true));
  drawOnChange([result], () => {
    const shares = grids.map(({ explained }) => explained[result.list.selectedIndex]);
    if (!isPicked) list.selectedIndex = shares.indexOf(Math.max(...shares));
  });
}
