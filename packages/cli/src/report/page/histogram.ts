import type { Distribution } from '../data.js';
import { Card } from './card.js';
import { choice, drawOnChange, type Choice } from './dom.js';
import { counted, digitsFor, formatNumber } from './format.js';
import { binAt, COUNT_SCALE, extent, linearScale, LOG_SCALE, padded } from './scale.js';

const BAR = '#5b8bd9';
/** More bars than this touch each other, since gaps that round to one pixel or none would look like a comb. */
const MOST_SEPARATE_BARS = 24;

function drawHistogram(card: Card, { name, histogram, log, nonFinite }: Distribution): void {
  const { edges: bounds, counts } = histogram;
  const scale = log ? LOG_SCALE : linearScale(extent(bounds));
  const edges = bounds.map(scale.to);
  const gapShare = counts.length > MOST_SEPARATE_BARS ? 0 : 0.06;
  const gap = (edges[1] - edges[0]) * gapShare;
  const digits = digitsFor(...extent(bounds)) - 2;
  card.chart.draw({
    height: 200,
    x: { scale, label: name, range: padded(extent(edges), 0) },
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
  const cases = counts.reduce((total, count) => total + count, 0);
  const leftOut = nonFinite > 0 ? ` ${counted(nonFinite, 'value')} not finite, and not drawn.` : '';
  card.explain([], `Counts ${counted(cases, 'case')}.${leftOut}`);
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
