import uPlot from 'uplot';
import type { RunData, Timeline, Trace } from '../data.js';
import { RED, type ChartAxis } from './chart.js';
import { diagramCard } from './diagram.js';
import { element, heading, plainCard } from './dom.js';
import { formatNumber } from './format.js';
import { pageHead, valueList } from './head.js';
import { COUNT_SCALE, extent, linearScale, LOG_SCALE } from './scale.js';
import { signalsSection } from './signals.js';
import { lineOf, reductionNote, TimeAxis, traceCard } from './time-charts.js';

const STEP_COLOUR = '#0f8574';

function sizeAxis({ values }: Trace): ChartAxis {
  const [lowest, highest] = extent(values);
  if (lowest > 0 && highest > 100 * lowest) return { scale: LOG_SCALE };
  const scale = linearScale([0, highest]);
  return { scale, range: [0, scale.to(highest) * 1.1] };
}

function countAxis({ highest }: Trace): ChartAxis {
  return { scale: COUNT_SCALE, range: [0, Math.max(1, highest?.value ?? 0) * 1.1] };
}

function stepCards(time: TimeAxis, steps: Timeline): HTMLElement {
  // A step's values stand at its end, so the first needs a point at its start as well.
  const times = [time.start, ...steps.times];
  const paths = uPlot.paths.stepped?.({ align: -1 });
  const cardOf = (trace: Trace, y: ChartAxis, stroke: string): HTMLElement => {
    const fromStart = { ...trace, values: [trace.values[0], ...trace.values] };
    const line = { ...lineOf(fromStart, stroke), paths };
    const [card] = traceCard(time, times, fromStart, { height: 130, y, line });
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

function modelCards({ diagram, parameters, metrics }: RunData): HTMLElement {
  const cards = element('div', 'cards wide');
  const lists = element('div', 'stack');
  if (parameters.length > 0) {
    const values = parameters.map(({ name, value, inModel }): [string, string] => {
      const change = value === inModel ? '' : ` (the model has ${formatNumber(inModel, 10)})`;
      return [name, formatNumber(value, 10) + change];
    });
    lists.append(plainCard('parameters', 'Parameters', valueList(values)));
  }
  if (metrics.length > 0) {
    const values = metrics.map(([name, value]): [string, string] => [name, formatNumber(value, 7)]);
    lists.append(plainCard('metrics', 'Metrics', valueList(values)));
  }
  if (diagram) cards.append(diagramCard(diagram));
  if (lists.hasChildNodes()) cards.append(lists);
  return cards;
}

export function runPage(data: RunData): HTMLElement[] {
  const { signals, steps } = data;
  const finished = data.failure === undefined;
  const head = pageHead(data, 'run', finished ? 'finished' : 'failed', finished);
  const page = [head, modelCards(data)];
  if (signals.rows === 0) return [...page, element('p', 'note', 'The run gave no rows.')];

  const time = new TimeAxis([...signals.times, ...steps.times]);
  page.push(signalsSection('Signals', time, signals));
  if (steps.rows > 0) {
    page.push(heading('Macro-steps'), ...reductionNote(steps, 'step'), stepCards(time, steps));
  }
  return page;
}
