import type { FittedSignal } from '@couplet/studies';
import type { FitData, Timeline } from '../data.js';
import { swatch } from './card.js';
import { BLUE, Chart, type Line } from './chart.js';
import { element, heading, plainCard, table } from './dom.js';
import { formatNumber } from './format.js';
import { extent, linearScale, padded } from './scale.js';
import { zoomControls } from './signals.js';
import { commandCard, describeBounds, studyHead } from './study-parts.js';
import { lineOf, TimeAxis } from './time-charts.js';

const MEASURED = '#d9730d';
/** More measurements than this get smaller dots. */
const FEW = 150;

function dots(samples: Line['samples'], count: number): Line {
  const points = { show: true, size: count > FEW ? 3 : 6, fill: MEASURED };
  return { samples, stroke: MEASURED, paths: () => null, points };
}

function signalCard(
  time: TimeAxis,
  curves: Timeline,
  name: string,
  signal: FittedSignal,
): HTMLElement {
  const { times, measured, fitted, rms, weight } = signal;
  const trace = curves.traces.find((each) => each.name === name);
  // One chart has one list of times, so the curve's rows and the measurements are merged.
  const rows = [
    ...(trace?.values ?? []).map((model, row) => ({
      time: curves.times[row],
      model,
      measured: null,
    })),
    ...times.map((at, row) => ({ time: at, model: fitted[row], measured: measured[row] })),
  ].sort((one, other) => one.time - other.time);
  const model = rows.map((row) => row.model);
  const [fit, residual] = [new Chart(), new Chart()];
  time.draw(fit, {
    height: 200,
    y: { scale: linearScale(extent(model, measured)), label: 'value' },
    xs: rows.map((row) => row.time),
    lines: [
      dots(
        rows.map((row) => row.measured),
        times.length,
      ),
      lineOf({ values: model, held: trace?.held ?? false }, BLUE),
    ],
    describe: (row) => formatNumber(model[row]),
  });

  const residuals = measured.map((value, row) => value - fitted[row]);
  const [, largest] = extent(residuals.map(Math.abs));
  const scale = linearScale([0, largest]);
  time.draw(residual, {
    height: 160,
    y: { scale, label: 'residual', range: padded([scale.to(-largest), scale.to(largest)], 0.1) },
    xs: times,
    lines: [dots(residuals, times.length)],
    paint: (fill) => fill(BLUE, time.whole, [0, 0], 1),
    describe: (row) =>
      `measured ${formatNumber(measured[row])}, residual ${formatNumber(residuals[row], 3)}`,
  });
  const facts = `Root mean square of the residuals: ${formatNumber(rms, 3)}.${weight === 1 ? '' : ` Weight: ${formatNumber(weight)}.`}`;
  return element(
    'section',
    'card',
    element('h3', '', name),
    fit.element,
    residual.element,
    element('p', 'note', facts),
  );
}

function estimateCards({ unknowns, correlations }: FitData): HTMLElement {
  const rows = unknowns.map((each) => [
    each.name,
    formatNumber(each.value, 7),
    formatNumber(each.standardError, 3),
    describeBounds(each),
  ]);
  const cards = element(
    'div',
    'cards wide',
    plainCard('parameters', 'Parameters', table(['', 'Value', 'Standard error', 'Bounds'], rows)),
  );
  if (correlations.length < 2) return cards;
  const cellOf = (correlation: number): HTMLElement => {
    const cell = element('span', 'shaded', correlation.toFixed(2));
    cell.style.background = `rgb(217 115 13 / ${0.6 * correlation ** 2})`;
    return cell;
  };
  const matrix = correlations.map(([name, row], own) => [
    name,
    ...row.map((each, other) => (other === own ? '' : cellOf(each))),
  ]);
  cards.append(
    plainCard(
      'correlations',
      'Correlations',
      table(['', ...correlations.map(([name]) => name)], matrix),
    ),
  );
  return cards;
}

export function fitPage(data: FitData): HTMLElement[] {
  const { signals, measured } = data;
  const time = new TimeAxis(
    [...signals.times, ...measured.flatMap(([, { times }]) => times)],
    0.02,
  );
  const key = element('div', 'key', swatch(MEASURED, 'measured'), swatch(BLUE, 'model'));
  return [
    studyHead(data, 'fit', 'finished'),
    estimateCards(data),
    heading('The fit over its data', key, ...zoomControls(time)),
    element(
      'div',
      'cards',
      ...measured.map(([name, signal]) => signalCard(time, signals, name, signal)),
    ),
    commandCard('To run the fitted model', data),
  ];
}
