import uPlot from 'uplot';
import type { Extreme, RunData, Timeline, Trace } from '../data.js';
import { BLUE, Chart, RED, type ChartAxis } from './chart.js';
import { button, element, heading } from './dom.js';
import { counted, digitsFor, formatCount, formatNumber } from './format.js';
import { pageHead } from './head.js';
import { COUNT_SCALE, extent, linearScale, LOG_SCALE, padded } from './scale.js';
import type { Range, Scale } from './scale.js';

const SIGNALS_AT_ONCE = 24;
const STEP_COLOUR = '#0f8574';

/** The time axis that all charts share, with its zoom. */
class TimeAxis {
  readonly scale: Scale;
  readonly whole: Range;
  readonly charts = new Set<Chart>();
  view: Range;

  constructor(times: number[]) {
    const [start, stop] = extent(times);
    this.scale = linearScale([start, stop]);
    this.whole = padded([this.scale.to(start), this.scale.to(stop)], 0);
    this.view = this.whole;
  }

  zoom(range: Range): void {
    this.view = range;
    for (const chart of this.charts) chart.zoom(range);
  }
}

interface Look {
  readonly height: number;
  readonly y?: ChartAxis;
  readonly series: uPlot.Series;
}

function captionOf({ lowest, highest, nonFinite }: Trace, digits: number): HTMLElement {
  const describe = ({ value, at }: Extreme): string =>
    `${formatNumber(value, digits)} at ${formatNumber(at, 7)}`;
  const facts: string[] = [];
  if (lowest && highest) {
    if (lowest.value === highest.value) facts.push(`always ${formatNumber(lowest.value, digits)}`);
    else facts.push(`min ${describe(lowest)}`, `max ${describe(highest)}`);
  }
  if (nonFinite > 0) facts.push(`${counted(nonFinite, 'value')} not finite, and not drawn`);
  return element('p', 'note caption', ...facts.map((fact) => element('span', '', fact)));
}

function traceCard(
  time: TimeAxis,
  times: number[],
  trace: Trace,
  look: Look,
): [HTMLElement, Chart] {
  const { name, values } = trace;
  const range = extent(values);
  const digits = digitsFor(...range);
  const timeDigits = digitsFor(times[0], times[times.length - 1]) + 1;
  const chart = new Chart();
  chart.draw({
    height: look.height,
    group: 'time',
    x: { scale: time.scale, range: time.whole },
    y: look.y ?? { scale: linearScale(range) },
    xs: times,
    lines: [{ width: 1.5, points: { show: times.length === 1 }, ...look.series, samples: values }],
    describe: (index) =>
      `${formatNumber(values[index], digits)} at t = ${formatNumber(times[index], timeDigits)}`,
    onZoom: (view) => time.zoom(view),
  });
  chart.zoom(time.view);
  time.charts.add(chart);

  const caption = captionOf(trace, digits);
  return [element('section', 'card', element('h3', '', name), chart.element, caption), chart];
}

function reductionNote({ rows, interval }: Timeline, noun: string): HTMLElement[] {
  if (interval === 0) return [];
  const text =
    `Reduced: of ${counted(rows, noun)}, the plots keep the lowest and the highest value ` +
    `in each time interval of ${formatNumber(interval, 3)}.`;
  return [element('p', 'note', text)];
}

function signalsSection(time: TimeAxis, { times, traces }: Timeline): HTMLElement[] {
  const filter = element('input');
  filter.type = 'search';
  filter.placeholder = 'Filter by name';
  const cards = element('div', 'cards');
  const more = button('', showMore);
  let charts: Chart[] = [];
  let matching = traces;

  function showMore(): void {
    for (const trace of matching.slice(charts.length, charts.length + SIGNALS_AT_ONCE)) {
      const [card, chart] = traceCard(time, times, trace, {
        height: 160,
        series: { stroke: BLUE },
      });
      cards.append(card);
      charts.push(chart);
    }
    more.hidden = charts.length === matching.length;
    more.textContent = `Show more (${formatCount(matching.length - charts.length)} left)`;
  }

  filter.addEventListener('input', () => {
    for (const chart of charts) {
      time.charts.delete(chart);
      chart.dispose();
    }
    charts = [];
    cards.replaceChildren();
    matching = traces.filter(({ name }) => name.toLowerCase().includes(filter.value.toLowerCase()));
    showMore();
  });
  showMore();
  const hint = element('span', 'note', 'Drag over a plot to zoom in time');
  const reset = button('Reset zoom', () => time.zoom(time.whole));
  return [heading('Signals', hint, reset, filter), cards, more];
}

function sizeAxis({ values }: Trace): ChartAxis {
  const [lowest, highest] = extent(values);
  if (highest > 100 * lowest) return { scale: LOG_SCALE };
  const scale = linearScale([0, highest]);
  return { scale, range: [0, scale.to(highest) * 1.1] };
}

function countAxis({ highest }: Trace): ChartAxis {
  return { scale: COUNT_SCALE, range: [0, Math.max(1, highest?.value ?? 0) * 1.1] };
}

function stepCards(time: TimeAxis, steps: Timeline): HTMLElement {
  // A step's values stand at its end, so the first needs a point at its start as well.
  const times = [time.scale.from(time.whole[0]), ...steps.times];
  const paths = uPlot.paths.stepped?.({ align: -1 });
  const cardOf = (trace: Trace, y: ChartAxis, stroke: string): HTMLElement => {
    const fromStart = { ...trace, values: [trace.values[0], ...trace.values] };
    const [card] = traceCard(time, times, fromStart, { height: 130, y, series: { stroke, paths } });
    return card;
  };
  const [sizes, iterations, rejections] = steps.traces;
  return element(
    'div',
    'cards',
    cardOf(sizes, sizeAxis(sizes), STEP_COLOUR),
    cardOf(iterations, countAxis(iterations), STEP_COLOUR),
    cardOf(rejections, countAxis(rejections), RED),
  );
}

export function runPage(data: RunData): HTMLElement[] {
  const { signals, steps } = data;
  const finished = data.failure === undefined;
  const page = [pageHead(data, 'run', finished ? 'finished' : 'failed', finished)];
  if (signals.rows === 0) return [...page, element('p', 'note', 'The run gave no rows.')];

  const time = new TimeAxis([...signals.times, ...steps.times]);
  const [title, ...plots] = signalsSection(time, signals);
  page.push(title, ...reductionNote(signals, 'row'), ...plots);
  if (steps.rows > 0) {
    page.push(heading('Macro-steps'), ...reductionNote(steps, 'step'), stepCards(time, steps));
  }
  return page;
}
