import type { Timeline } from '../data.js';
import { BLUE, type Chart } from './chart.js';
import { button, element, heading } from './dom.js';
import { formatCount } from './format.js';
import { Overlay } from './overlay.js';
import { lineOf, reductionNote, traceCard, type TimeAxis } from './time-charts.js';

const SIGNALS_AT_ONCE = 24;

/** A plot of each signal, with a filter by name and an overlay. */
export function signalsSection(title: string, time: TimeAxis, timeline: Timeline): HTMLElement {
  const { times, traces } = timeline;
  const filter = element('input');
  filter.type = 'search';
  filter.placeholder = 'Filter by name';
  const overlay = new Overlay(time, times);
  const cards = element('div', 'cards');
  const more = button('', showMore);
  let charts: Chart[] = [];
  let matching = traces;

  function showMore(): void {
    for (const trace of matching.slice(charts.length, charts.length + SIGNALS_AT_ONCE)) {
      const look = { height: 160, line: lineOf(trace, BLUE), control: overlay.checkbox(trace) };
      const [card, chart] = traceCard(time, times, trace, look);
      cards.append(card);
      charts.push(chart);
    }
    more.hidden = charts.length === matching.length;
    more.textContent = `Show more (${formatCount(matching.length - charts.length)} left)`;
  }

  filter.addEventListener('input', () => {
    for (const chart of charts) time.remove(chart);
    charts = [];
    cards.replaceChildren();
    matching = traces.filter(({ name }) => name.toLowerCase().includes(filter.value.toLowerCase()));
    showMore();
  });
  showMore();
  const head = heading(title, ...zoomControls(time), filter);
  return element(
    'div',
    'stack',
    head,
    ...reductionNote(timeline, 'row'),
    overlay.element,
    cards,
    more,
  );
}

export function zoomControls(time: TimeAxis): HTMLElement[] {
  return [
    element('span', 'note', 'Drag over a plot to zoom in time'),
    button('Reset zoom', () => time.zoom()),
  ];
}
