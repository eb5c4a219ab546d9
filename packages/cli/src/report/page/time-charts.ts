import uPlot from 'uplot';
import type { Extreme, Timeline, Trace } from '../data.js';
import { Chart, type ChartAxis, type ChartOptions, type Line } from './chart.js';
import { element } from './dom.js';
import { counted, digitsFor, formatNumber } from './format.js';
import { extent, linearScale, padded, type Range, type Scale } from './scale.js';

/** The time axis that all charts of a page share, with its zoom. */
export class TimeAxis {
  readonly start: number;
  private readonly scale: Scale;
  readonly whole: Range;
  private readonly digits: number;
  private readonly charts = new Set<Chart>();
  private view: Range;

  /** `margin` is the share of the axis that stays free at each end. */
  constructor(times: readonly number[], margin = 0) {
    const [start, stop] = extent(times);
    this.start = start;
    this.scale = linearScale([start, stop]);
    this.whole = padded([this.scale.to(start), this.scale.to(stop)], margin);
    this.view = this.whole;
    this.digits = digitsFor(start, stop) + 1;
  }

  /** Draws a chart over time. `describe` tells the values of a row. */
  draw(
    chart: Chart,
    options: Omit<ChartOptions, 'x' | 'describe'> & { describe(row: number): string },
  ): void {
    const { view } = this;
    const { xs, describe } = options;
    const describeAt = (row: number): string => {
      // Rows of one time are the sides of a jump.
      const sides = new Set([describe(xs.indexOf(xs[row])), describe(xs.lastIndexOf(xs[row]))]);
      return `${[...sides].join(' → ')} at t = ${formatNumber(xs[row], this.digits)}`;
    };
    let isDrawn = false;
    chart.draw({
      ...options,
      group: 'time',
      x: { scale: this.scale, range: this.whole },
      describe: describeAt,
      onZoom: (range) => isDrawn && this.zoom(range),
    });
    chart.zoom(view);
    isDrawn = true;
    this.charts.add(chart);
  }

  remove(chart: Chart): void {
    this.charts.delete(chart);
    chart.dispose();
  }

  zoom(range = this.whole): void {
    this.view = range;
    for (const chart of this.charts) chart.zoom(range);
  }
}

/** A signal's line. A held one keeps its value up to the next row. */
export function lineOf({ values, held }: Pick<Trace, 'values' | 'held'>, stroke: string): Line {
  const paths = held ? { paths: uPlot.paths.stepped?.({ align: 1 }) } : {};
  return { width: 1.5, points: { show: values.length === 1 }, stroke, samples: values, ...paths };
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

/** How one trace is drawn. */
export interface Look {
  readonly height: number;
  readonly line: Line;
  readonly y?: ChartAxis;
  readonly control?: HTMLElement;
}

/** One trace over time, with its extremes. */
export function traceCard(
  time: TimeAxis,
  times: number[],
  trace: Trace,
  look: Look,
): [HTMLElement, Chart] {
  const { name, values } = trace;
  const range = extent(values);
  const digits = digitsFor(...range);
  const chart = new Chart();
  time.draw(chart, {
    height: look.height,
    y: look.y ?? { scale: linearScale(range) },
    xs: times,
    lines: [look.line],
    describe: (row) => formatNumber(values[row], digits),
  });
  const head = element('div', 'caption', element('h3', '', name), look.control ?? '');
  return [element('section', 'card', head, chart.element, captionOf(trace, digits)), chart];
}

export function reductionNote({ rows, interval }: Timeline, noun: string): HTMLElement[] {
  if (interval === 0) return [];
  const text =
    `Reduced: of ${counted(rows, noun)}, the plots keep the lowest and the highest value ` +
    `in each time interval of ${formatNumber(interval, 3)}.`;
  return [element('p', 'note', text)];
}
