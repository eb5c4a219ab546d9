import type { Bins, Distribution } from '../data.js';
import { Card } from './card.js';
import { choice, drawOnChange, type Choice } from './dom.js';
import { counted, digitsFor, formatNumber } from './format.js';
import { binAt, COUNT_SCALE, extent, linearScale, padded } from './scale.js';

const BAR = '#5b8bd9';

const sum = (counts: number[]): number => counts.reduce((total, count) => total + count, 0);

/** Joins neighbouring bins until the cases can fill them. */
function barsOf({ histogram, lowest, highest }: Distribution): Bins {
  const { start, width, counts } = histogram;
  if (!lowest || !highest) return { start: 0, width: 1, counts: [0] };
  if (lowest.value === highest.value) {
    const [low, high] = padded([lowest.value, lowest.value], 0);
    return { start: low, width: (high - low) / 9, counts: [0, 0, 0, 0, sum(counts), 0, 0, 0, 0] };
  }
  const joined = Math.ceil(counts.length / Math.max(10, Math.sqrt(sum(counts))));
  const bars = Array.from({ length: Math.ceil(counts.length / joined) }, (_, bar) =>
    sum(counts.slice(bar * joined, (bar + 1) * joined)),
  );
  return { start, width: width * joined, counts: bars };
}

function drawHistogram(card: Card, distribution: Distribution): void {
  const { start, width, counts } = barsOf(distribution);
  const bounds = Array.from({ length: counts.length + 1 }, (_, bar) => start + bar * width);
  const scale = linearScale(extent(bounds));
  const edges = bounds.map(scale.to);
  const gap = (edges[1] - edges[0]) * 0.06;
  const digits = digitsFor(...extent(bounds)) - 2;
  card.chart.draw({
    height: 200,
    x: { scale, label: distribution.name },
    y: { scale: COUNT_SCALE, label: 'cases', range: [0, Math.max(1, ...counts) * 1.08] },
    xs: bounds,
    lines: [],
    paint: (fill) =>
      counts.forEach((count, bar) => {
        // Two pixels keep a lone outlier in sight beside a million other cases.
        if (count > 0) fill(BAR, [edges[bar] + gap, edges[bar + 1] - gap], [0, count], 2);
      }),
    describe(_, position) {
      const bar = binAt(edges, position);
      if (bar < 0) return '';
      const [from, to] = [bar, bar + 1].map((edge) => formatNumber(bounds[edge], digits));
      return `${from} to ${to}: ${counted(counts[bar], 'case')}`;
    },
  });
  const { nonFinite } = distribution;
  const leftOut = nonFinite > 0 ? ` ${counted(nonFinite, 'value')} not finite, and not drawn.` : '';
  card.explain([], `Counts ${counted(sum(counts), 'case')}.${leftOut}`);
}

/** The histogram of the result that the page shows. */
export function resultHistogramCard(results: Distribution[], result: Choice): HTMLElement {
  const card = new Card('result-histogram', 'Distribution of the result', []);
  drawOnChange([result], () => drawHistogram(card, results[result.list.selectedIndex]));
  return card.element;
}

/** The histogram of a varied parameter. */
export function parameterHistogramCard(parameters: Distribution[]): HTMLElement {
  const parameter = choice(
    'Parameter',
    parameters.map(({ name }) => name),
  );
  const card = new Card('parameter-histogram', 'Distribution of a parameter', [parameter]);
  drawOnChange([parameter], () => drawHistogram(card, parameters[parameter.list.selectedIndex]));
  return card.element;
}
