import type { Grid, SweepData, Values } from '../data.js';
import { Card, swatch } from './card.js';
import { describeBin, describeCell, describeReduction, followResult, isReduced } from './cells.js';
import { BLUE, LINE_COLOURS, type ChartOptions, type Line } from './chart.js';
import { choice, drawOnChange, type Choice } from './dom.js';
import { failureKey, forEachFailure } from './failure-marks.js';
import { formatNumber } from './format.js';
import { edgesOf, extent, linearScale, padded, scaleOf, type Range } from './scale.js';

const BAND = '#2563c92b';
const FLOOR: Range = [-Infinity, -Infinity];
/** Up to this many values, each is marked on its line. */
const MOST_MARKERS = 40;

type Drawing = Pick<ChartOptions, 'lines' | 'bands'> & {
  readonly key: HTMLElement[];
  readonly note: string;
  describe(bin: number): string;
};

function line(samples: Line['samples'], stroke: string, width = 2): Line {
  const show = width > 1 && samples.length <= MOST_MARKERS;
  // A value between two gaps has no line to show it.
  const lone = samples.flatMap((_, at) =>
    samples[at - 1] === null || samples[at + 1] === null ? at : [],
  );
  const points = { show, size: 5, fill: stroke, filter: show ? null : lone };
  return { samples, stroke, width, points };
}

/** With two parameters on a grid, a line for each value of the other one, if it has few. */
function family(data: SweepData, parameter: number, result: number): Drawing | undefined {
  if (data.parameters.length !== 2) return undefined;
  const [map] = data.maps;
  const [along, across] = [map.axes[parameter], map.axes[1 - parameter]];
  const isWhole = along.exact && across.exact && data.curves[parameter].axes[0].exact;
  if (!isWhole || isReduced(map) || across.centres.length > LINE_COLOURS.length) return undefined;

  const width = map.axes[0].centres.length;
  const members = across.centres.map((_, member) =>
    along.centres.map((_, bin) => {
      const cell = parameter === 0 ? member * width + bin : bin * width + member;
      return map.cases[cell] > 0 ? map.results[result].mean[cell] : undefined;
    }),
  );
  return {
    lines: members.map((values, member) => line(values, LINE_COLOURS[member])),
    key: members.map((_, member) =>
      swatch(LINE_COLOURS[member], describeBin(data, across, member)),
    ),
    note: '',
    describe: (bin) => members.map((values) => formatNumber(values[bin])).join(', '),
  };
}

function envelope(data: SweepData, grid: Grid, result: number): Drawing {
  const { lowest, mean, highest } = grid.results[result];
  const bridged = (values: Values): Line['samples'] =>
    values.map((value, bin) => (grid.cases[bin] > 0 ? value : undefined));
  const describe = (bin: number): string => describeCell(grid, result, bin);
  if (isReduced(grid)) {
    return {
      lines: [
        line(bridged(highest), '#7fa3e0', 1),
        line(bridged(lowest), '#7fa3e0', 1),
        line(bridged(mean), BLUE),
      ],
      bands: [{ series: [1, 2], fill: BAND }],
      key: [swatch(BLUE, 'mean'), swatch(BAND, 'lowest to highest')],
      note: `${describeReduction(grid, 'point')}.`,
      describe,
    };
  }
  // Neighbours along one parameter are unrelated where others vary too.
  const scatter = {
    samples: mean,
    stroke: BLUE,
    paths: () => null,
    points: { show: true, size: 5, fill: BLUE },
  };
  return {
    lines: [data.parameters.length > 1 ? scatter : line(bridged(mean), BLUE)],
    key: [],
    note: '',
    describe,
  };
}

/** A result against one parameter. */
export function curveCard(data: SweepData, result: Choice): HTMLElement {
  const parameter = choice(
    'Against',
    data.parameters.map(({ name }) => name),
  );
  const card = new Card('curve', 'Against one parameter', [parameter]);

  followResult(result, parameter, data.curves);
  drawOnChange([result, parameter], () => {
    const shown = result.list.selectedIndex;
    const grid = data.curves[parameter.list.selectedIndex];
    const [axis] = grid.axes;
    const drawing = family(data, axis.parameter, shown) ?? envelope(data, grid, shown);
    const scale = scaleOf(axis);
    const edges = edgesOf(axis, scale);
    const { lowest, highest } = grid.results[shown];
    const yScale = linearScale(extent(lowest, highest));
    card.chart.draw({
      ...drawing,
      height: 300,
      x: {
        scale,
        label: data.parameters[axis.parameter].name,
        range: padded(extent(axis.centres.map(scale.to)), 0.015),
      },
      y: { scale: yScale, label: data.results[shown].name },
      xs: axis.centres,
      describe: (bin) => `${describeBin(data, axis, bin)}: ${drawing.describe(bin)}`,
      paint: (fill) =>
        forEachFailure(grid, (bin, colour) => fill(colour, [edges[bin], edges[bin + 1]], FLOOR, 7)),
    });
    card.explain([...drawing.key, ...failureKey(grid)], drawing.note);
  });
  return card.element;
}
