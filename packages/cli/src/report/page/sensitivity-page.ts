import type { SensitivityData } from '../data.js';
import { rankedBars, type ShareBar } from './bars.js';
import { swatch } from './card.js';
import { element, plainCard } from './dom.js';
import { counted, formatNumber } from './format.js';
import { commandCard, studyHead } from './study-parts.js';

const TOTAL = '#5b8bd9';
const FIRST = '#f0b350';

function barOf(share: number, interval: readonly [number, number], colour: string): ShareBar {
  const [value, reach] = [share, (interval[1] - interval[0]) / 2].map((each) =>
    (Math.round(1000 * each) / 1000 + 0).toFixed(3),
  );
  return { share, interval, colour, text: `${value} ± ${reach}` };
}

function metricCard(
  { name, mean, sd, samples, indices }: SensitivityData['metrics'][number],
  index: number,
): HTMLElement {
  const rows = indices.map(([parameter, { first, total, firstInterval, totalInterval }]) => ({
    name: parameter,
    bars: [barOf(total, totalInterval, TOTAL), barOf(first, firstInterval, FIRST)],
  }));
  const key = element(
    'div',
    'key',
    swatch(TOTAL, 'total: alone and with others'),
    swatch(FIRST, 'first order: alone'),
  );
  const facts = `Mean ${formatNumber(mean)}, standard deviation ${formatNumber(sd)}, from ${counted(samples, 'sample')}.`;
  return plainCard(
    `metric-${index}`,
    name,
    ...(rows.length > 0 ? [rankedBars(rows), key] : []),
    element('p', 'note', facts),
  );
}

export function sensitivityPage(data: SensitivityData): HTMLElement[] {
  const meaning =
    "A bar is a parameter's share of the metric's variance, from 0 to 1, with its 95% confidence interval.";
  return [
    studyHead(data, 'sensitivity', 'finished'),
    element('p', 'note', meaning),
    element('div', 'cards wide', ...data.metrics.map(metricCard)),
    commandCard('To run the centre of the sample', data),
  ];
}
