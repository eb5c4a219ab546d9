import type { Grid } from '../data.js';
import { swatch } from './card.js';
import { isReduced } from './cells.js';
import { RED } from './chart.js';

const PALE_RED = '#ff9aa2';

/** Visits every cell in which a case failed, with the colour that marks it. */
export function forEachFailure(grid: Grid, visit: (cell: number, colour: string) => void): void {
  grid.failed.forEach((failed, cell) => {
    if (failed > 0) visit(cell, failed === grid.cases[cell] ? RED : PALE_RED);
  });
}

export function failureKey(grid: Grid): HTMLElement[] {
  const colours = new Set<string>();
  forEachFailure(grid, (_, colour) => colours.add(colour));
  const whole = isReduced(grid) ? 'all cases failed' : 'failed';
  return [...colours].map((colour) => swatch(colour, colour === RED ? whole : 'some cases failed'));
}
