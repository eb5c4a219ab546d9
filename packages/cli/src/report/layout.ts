import { MOST_BINS, scanParameters, type Binning, type Spread } from './axes.js';
import type { SweepOutline } from './collectors.js';

// Budgets count a cell once for each result.
const CURVE_BUDGET = 45_000;
const MAP_BUDGET = 120_000;
const HISTOGRAM_BUDGET = 500_000;
const FEWEST_HISTOGRAM_BINS = 512;
const MOST_HISTOGRAM_BINS = 8192;
const FEWEST_CURVE_BINS = 32;
const FEWEST_MAP_CELLS = 16 * 16;
const MOST_MAP_CELLS = 128 * 128;
/** Every pair costs time for each case. */
const MOST_MAPPED_PARAMETERS = 8;
/** Where other parameters vary too, a bin needs this many cases for its range to mean much. */
const CASES_A_BIN = 24;
/** With this many samples a cell, few cells stay empty. */
const SAMPLES_A_CELL = 4;

const clamp = (value: number, least: number, most: number): number =>
  Math.min(most, Math.max(least, Math.floor(value)));

/** The fine bins from which each histogram of a sweep makes its bars. */
export function histogramBins({ parameters, results }: SweepOutline): number {
  const share = HISTOGRAM_BUDGET / (parameters.length + results.length);
  return clamp(share, FEWEST_HISTOGRAM_BINS, MOST_HISTOGRAM_BINS);
}

/** The axes of a sweep's grids, as fine as the page's size allows. */
export function layOut(plan: SweepOutline): { curves: Binning[][]; maps: Binning[][] } {
  const spreads = scanParameters(plan);
  const results = Math.max(1, plan.results.length);

  const bins = clamp(CURVE_BUDGET / results / spreads.length, FEWEST_CURVE_BINS, MOST_BINS);
  const crowdedBins = clamp(plan.cases / CASES_A_BIN, FEWEST_CURVE_BINS, bins);
  const curves = spreads.map((spread) => [
    spread.cut(spreads.length === 1 || spread.distinct <= bins ? bins : crowdedBins),
  ]);

  const pairs = pairsOf(spreads, MAP_BUDGET / results / FEWEST_MAP_CELLS);
  const cells = clamp(MAP_BUDGET / results / pairs.length, FEWEST_MAP_CELLS, MOST_MAP_CELLS);
  return { curves, maps: pairs.map(([first, second]) => cutPair(first, second, cells, plan)) };
}

/** All pairs of as many leading parameters as can be afforded, and at least one pair. */
function pairsOf(spreads: Spread[], affordable: number): [Spread, Spread][] {
  const pairs: [Spread, Spread][] = [];
  for (const [index, second] of spreads.slice(0, MOST_MAPPED_PARAMETERS).entries()) {
    if (pairs.length > 0 && pairs.length + index > affordable) break;
    for (const first of spreads.slice(0, index)) pairs.push([first, second]);
  }
  return pairs;
}

function cutPair(
  first: Spread,
  second: Spread,
  budget: number,
  { cases }: SweepOutline,
): Binning[] {
  const fillsItsGrid = first.distinct * second.distinct <= cases;
  const cells = fillsItsGrid ? budget : clamp(cases / SAMPLES_A_CELL, 16, budget);
  // An axis with few values leaves its share to the other.
  const fewest = Math.min(first.distinct, second.distinct, Math.floor(Math.sqrt(cells)));
  const most = clamp(cells / fewest, 1, MOST_BINS);
  return first.distinct < second.distinct
    ? [first.cut(fewest), second.cut(most)]
    : [first.cut(most), second.cut(fewest)];
}
