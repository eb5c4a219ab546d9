import type { TopLevelSpec } from 'vega-lite';

/** One point of one curve. */
export interface PlotPoint {
  readonly panel: string;
  readonly curve: string;
  readonly x: number;
  readonly y: number;
}

/** Panels side by side, on logarithmic axes, with one legend. */
export interface Plot {
  readonly xTitle: string;
  readonly xTicks: readonly number[];
  readonly panels: readonly string[];
  readonly curves: readonly string[];
  readonly points: readonly PlotPoint[];
}

/** Curves often coincide, so each has its own open symbol as well as its own colour. */
const SYMBOLS = ['circle', 'square', 'triangle-up', 'diamond', 'cross', 'triangle-down'];

function panelOf({ xTitle, xTicks, curves, points }: Plot, title: string): object {
  const values = points.filter(({ panel }) => panel === title);
  const isCount = values.every(({ y }) => Number.isInteger(y));
  const byCurve = { field: 'curve', type: 'nominal', title: null };
  const symbols = curves.map((_, index) => SYMBOLS[index % SYMBOLS.length]);
  return {
    title,
    width: 250,
    height: 280,
    data: { values },
    encoding: {
      x: {
        field: 'x',
        type: 'quantitative',
        title: xTitle,
        scale: { type: 'log', nice: false, padding: 12 },
        axis: { values: xTicks, format: '~g', labelOverlap: false },
      },
      y: {
        field: 'y',
        type: 'quantitative',
        title: null,
        scale: { type: 'log' },
        axis: isCount ? { format: '~s' } : { format: '.0e', tickCount: 8 },
      },
      color: { ...byCurve, scale: { domain: curves, scheme: 'category10' } },
    },
    layer: [
      { mark: { type: 'line', strokeWidth: 1.25 } },
      {
        mark: { type: 'point', size: 55, opacity: 1, strokeWidth: 1.25 },
        encoding: { shape: { ...byCurve, scale: { domain: curves, range: symbols } } },
      },
    ],
  };
}

/** Draws a plot as an SVG document. */
export async function drawPlot(plot: Plot): Promise<string> {
  const [{ parse, View }, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  const layout = {
    hconcat: plot.panels.map((title) => panelOf(plot, title)),
    config: {
      axis: { gridColor: '#eee', titleFontWeight: 'normal' },
      legend: { orient: 'bottom', columns: 3, labelLimit: 300, labelFontSize: 11 },
    },
  };
  return new View(parse(compile(layout as TopLevelSpec).spec), { renderer: 'none' }).toSVG();
}
