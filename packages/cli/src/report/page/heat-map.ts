import type { Statistic, SweepData, Values } from '../data.js';
import { Card } from './card.js';
import { describeBin, describeCell, describeReduction, followResult, isReduced } from './cells.js';
import { choice, drawOnChange, element, type Choice } from './dom.js';
import { failureKey, forEachFailure } from './failure-marks.js';
import { digitsFor, formatNumber } from './format.js';
import { binAt, edgesOf, extent, scaleOf, type Range } from './scale.js';

/** From dark blue to yellow, rising in lightness, and with no red, which marks failures. */
const RAMP = [
  [30, 27, 92],
  [44, 88, 160],
  [36, 148, 158],
  [112, 198, 112],
  [250, 232, 90],
];
const STATISTICS: Statistic[] = ['highest', 'mean', 'lowest'];

/** A smaller ratio of the highest value to the lowest keeps linear colours at first. */
const LEAST_LOG_RATIO = 100;

function colourAt(share: number): string {
  const position = share * (RAMP.length - 1);
  const stop = Math.min(RAMP.length - 2, Math.floor(position));
  const mixed = RAMP[stop].map(
    (low, channel) => low + (RAMP[stop + 1][channel] - low) * (position - stop),
  );
  return `rgb(${mixed.map(Math.round).join()})`;
}

function colourBar(name: string, range: Range): HTMLElement {
  const bar = element('i', 'ramp');
  bar.style.background = `linear-gradient(to right, ${RAMP.map((stop) => `rgb(${stop.join()})`).join()})`;
  const [low, high] = range.map((value) => formatNumber(value, digitsFor(...range) - 2));
  return element('span', '', element('b', '', name), low, bar, high);
}

/** Whether linear colours would leave half of the cells in the darkest tenth of the ramp. */
function needsLogColours(values: Values): boolean {
  const [lowest, highest] = extent(values);
  const present = values.filter((value) => value !== null);
  const dark = present.filter((value) => value < highest / 10);
  return lowest > 0 && highest >= LEAST_LOG_RATIO * lowest && dark.length > present.length / 2;
}

/** The share of the ramp for each value of a range. On log colours, the range is above 0. */
function colourScale([lowest, highest]: Range, log: boolean): (value: number) => number {
  // Halved, so that the widest range does not overflow.
  const position = log ? Math.log : (value: number) => value / 2;
  const span = position(highest) - position(lowest);
  return (value) =>
    span > 0 ? (position(Math.max(value, lowest)) - position(lowest)) / span : 0.5;
}

/** The cells that have a value, in an order that leaves peaks on top where cells share a pixel. */
function extremesLast(values: Values): { value: number; cell: number }[] {
  const cells = values.flatMap((value, cell) => (value === null ? [] : { value, cell }));
  const mean = cells.reduce((sum, { value }) => sum + value / cells.length, 0);
  return cells.sort((a, b) => Math.abs(a.value - mean) - Math.abs(b.value - mean));
}

/** A result over two parameters. */
export function heatMapCard(data: SweepData, result: Choice): HTMLElement {
  const nameOf = ({ parameter }: { parameter: number }): string => data.parameters[parameter].name;
  const pair = choice(
    'Over',
    data.maps.map(({ axes }) => axes.map(nameOf).join(' and ')),
  );
  // Where other parameters vary too, the extremes of a cell mostly show those.
  const statistic = choice(
    'Show',
    STATISTICS,
    STATISTICS.indexOf(data.parameters.length > 2 ? 'mean' : 'highest'),
  );
  const colours = choice('Colours', ['linear', 'log']);
  const failures = choice('Failures', data.failures.length > 0 ? ['marked', 'hidden'] : []);
  const card = new Card('map', 'Over two parameters', [pair, statistic, colours, failures]);
  const mapped = data.maps[data.maps.length - 1].axes[1].parameter + 1;
  const limit =
    mapped < data.parameters.length ? ` Maps cover the first ${mapped} varied parameters.` : '';

  const shownValues = (): Values =>
    data.maps[pair.list.selectedIndex].results[result.list.selectedIndex][
      STATISTICS[statistic.list.selectedIndex]
    ];

  followResult(result, pair, data.maps);
  drawOnChange(
    [result],
    () => (colours.list.value = needsLogColours(shownValues()) ? 'log' : 'linear'),
  );
  drawOnChange([result, pair, statistic, colours, failures], () => {
    const shown = result.list.selectedIndex;
    const grid = data.maps[pair.list.selectedIndex];
    const values = shownValues();
    const positive = values.filter((value) => value !== null && value > 0);
    const log = colours.list.value === 'log' && positive.length > 0;
    const range = extent(log ? positive : values);
    const shareOf = colourScale(range, log);
    const cells = extremesLast(values);
    const marked = failures.list.value === 'marked';
    const [x, y] = grid.axes.map((axis) => {
      const scale = scaleOf(axis);
      const edges = edgesOf(axis, scale);
      return { axis, scale, edges, label: nameOf(axis), range: extent(edges) };
    });
    const width = x.axis.centres.length;
    const boundsOf = (cell: number): [Range, Range] => {
      const [column, row] = [cell % width, Math.floor(cell / width)];
      return [
        [x.edges[column], x.edges[column + 1]],
        [y.edges[row], y.edges[row + 1]],
      ];
    };

    card.chart.draw({
      height: 300,
      x,
      y,
      xs: x.axis.centres,
      lines: [],
      paint(fill) {
        for (const { value, cell } of cells) fill(colourAt(shareOf(value)), ...boundsOf(cell), 1);
        if (marked) forEachFailure(grid, (cell, colour) => fill(colour, ...boundsOf(cell), 3));
      },
      describe(_, xPosition, yPosition) {
        const [column, row] = [binAt(x.edges, xPosition), binAt(y.edges, yPosition)];
        if (column < 0 || row < 0) return '';
        const where = `${describeBin(data, x.axis, column)}, ${describeBin(data, y.axis, row)}`;
        return `${where}: ${describeCell(grid, shown, row * width + column)}`;
      },
    });
    statistic.control.hidden = !isReduced(grid);
    const reduction = isReduced(grid)
      ? `${describeReduction(grid, 'cell')}, and shows their ${statistic.list.value} value.`
      : '';
    colours.control.hidden = positive.length === 0;
    const floor =
      log && extent(values)[0] <= 0 ? ' Values of 0 or less have the darkest colour.' : '';
    const bar = colourBar(data.results[shown].name + (log ? ' (log)' : ''), range);
    card.explain([bar, ...(marked ? failureKey(grid) : [])], reduction + floor + limit);
  });
  return card.element;
}
