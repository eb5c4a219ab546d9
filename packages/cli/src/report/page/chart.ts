import uPlot from 'uplot';
import type { Values } from '../data.js';
import { element } from './dom.js';
import { formatNumber } from './format.js';
import { extent, padded, type Range, type Scale } from './scale.js';

export const BLUE = '#2563c9';
export const RED = '#d92d3a';
export const LINE_COLOURS = [
  BLUE,
  '#e08a00',
  '#0f8574',
  '#9145c8',
  '#7a5230',
  '#2bb0d8',
  '#555e6e',
];
const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;

export interface ChartAxis {
  readonly scale: Scale;
  readonly label?: string;
  /** In positions. Default: that of the data in view. */
  readonly range?: Range;
}

/** A series in uPlot's terms. A missing value is a gap if null, and is bridged if undefined. */
export type Line = uPlot.Series & { readonly samples: readonly (number | null | undefined)[] };

export interface ChartOptions {
  readonly height: number;
  readonly x: ChartAxis;
  readonly y: ChartAxis;
  readonly xs: readonly number[];
  readonly lines: readonly Line[];
  readonly bands?: uPlot.Band[];
  /** Charts of one group share their cursor. */
  readonly group?: string;
  /** What is under the cursor: the nearest of `xs`, and the cursor's position. */
  describe(index: number, x: number, y: number): string;
  /** Draws over the lines. */
  paint?(fill: FillRectangle): void;
  onZoom?(range: Range): void;
}

/** Fills a rectangle of positions, at least `least` pixels each way. -Infinity is the axis. */
export type FillRectangle = (colour: string, x: Range, y: Range, least?: number) => void;

function axisOptions({ scale, label }: ChartAxis, isVertical: boolean): uPlot.Axis {
  return {
    ...(label === undefined ? {} : { label, labelFont: FONT, labelSize: 20 }),
    font: FONT,
    stroke: '#586274',
    grid: { stroke: '#e9ecf1', width: 1 },
    ticks: { show: false },
    space: 1,
    splits: (plot, _, low, high) => {
      const pixels = (isVertical ? plot.bbox.height : plot.bbox.width) / devicePixelRatio;
      return scale.ticks([low, high], Math.max(3, pixels / (isVertical ? 32 : 70)));
    },
    values: (_, ticks) => ticks.map((tick) => formatNumber(scale.from(tick), 14)),
    size: (_, labels: string[] | null) =>
      isVertical ? Math.max(52, ...(labels ?? []).map((text) => 12 + 7 * text.length)) : 26,
  };
}

/** The range of the points in view and of their neighbours, to which lines lead. */
function rangeInView(plot: uPlot): Range {
  const [first, last] = plot.series[0].idxs ?? [0, Infinity];
  const inView = (plot.data.slice(1) as Values[]).map((values) =>
    values.slice(Math.max(0, first - 1), last + 2),
  );
  return padded(extent(...inView), 0.08);
}

function paintWithin(plot: uPlot, paint: (fill: FillRectangle) => void): void {
  const { ctx, bbox } = plot;
  const pixelsOf = (range: Range, key: 'x' | 'y', least: number): Range => {
    const start = key === 'x' ? bbox.left : bbox.top;
    const end = start + (key === 'x' ? bbox.width : bbox.height);
    const ends = range
      .map((position) => (position === -Infinity ? (plot.scales[key].min ?? 0) : position))
      .map((position) => Math.round(plot.valToPos(position, key, true)));
    const [low, high] = [Math.min(...ends), Math.max(...ends)];
    if (high < start - 1 || low > end + 1) return [0, 0];
    const size = Math.max(Math.min(high, end) - Math.max(low, start), least * devicePixelRatio);
    return [Math.min(Math.max(low, start), end - size), size];
  };
  ctx.save();
  paint((colour, x, y, least = 0) => {
    const [left, width] = pixelsOf(x, 'x', least);
    const [top, height] = pixelsOf(y, 'y', least);
    ctx.fillStyle = colour;
    ctx.fillRect(left, top, width, height);
  });
  ctx.restore();
}

/** A place on the page for one plot at a time, which follows its width. */
export class Chart {
  private readonly readout = element('div', 'readout');
  readonly element = element('div', 'chart', this.readout);
  private plot: uPlot | undefined;
  private readonly resizing = new ResizeObserver(() => {
    const width = this.element.clientWidth;
    const { plot } = this;
    if (plot && width > 0 && width !== plot.width) plot.setSize({ width, height: plot.height });
  });

  draw(options: ChartOptions): void {
    const { x, y, xs, lines, group, paint, onZoom } = options;
    const positions = xs.map(x.scale.to);
    const whole = x.range ?? padded(extent(positions), 0);
    const data = lines.map(({ samples }) =>
      samples.map((value) => (typeof value === 'number' ? y.scale.to(value) : value)),
    );
    this.dispose();
    this.resizing.observe(this.element);
    this.plot = new uPlot(
      {
        width: this.element.clientWidth || 600,
        height: options.height,
        padding: [8, 18, 0, 0],
        pxAlign: false,
        legend: { show: false },
        cursor: {
          y: false,
          points: { show: lines.length > 0 },
          sync: group ? { key: group } : undefined,
        },
        scales: {
          x: {
            time: false,
            // uPlot asks for the data's own range at first, and after a double click.
            range: (_, low, high) =>
              positions.length < 2 || (low === positions[0] && high === positions.at(-1))
                ? whole
                : padded([low, high], 0),
          },
          y: { range: y.range ?? rangeInView },
        },
        axes: [axisOptions(x, false), axisOptions(y, true)],
        series: [{}, ...lines, ...(lines.length > 0 ? [] : [{ points: { show: false } }])],
        bands: options.bands ?? [],
        hooks: {
          draw: [(plot) => paint && paintWithin(plot, paint)],
          setCursor: [(plot) => this.showReadout(plot, options)],
          setScale: [
            ({ scales }, key) => key === 'x' && onZoom?.([scales.x.min ?? 0, scales.x.max ?? 0]),
          ],
        },
      },
      [positions, ...(data.length > 0 ? data : [positions.map(() => null)])],
      this.element,
    );
  }

  zoom([min, max]: Range): void {
    const scale = this.plot?.scales.x;
    if (scale?.min !== min || scale.max !== max) this.plot?.setScale('x', { min, max });
  }

  dispose(): void {
    this.resizing.disconnect();
    this.plot?.destroy();
    this.plot = undefined;
  }

  private showReadout(plot: uPlot, { describe }: ChartOptions): void {
    const { idx, left = -1, top = -1 } = plot.cursor;
    this.readout.textContent =
      typeof idx === 'number' && left >= 0
        ? describe(idx, plot.posToVal(left, 'x'), plot.posToVal(top, 'y'))
        : '';
  }
}
