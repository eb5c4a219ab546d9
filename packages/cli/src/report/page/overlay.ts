import type { Trace, Values } from '../data.js';
import { Card, swatch } from './card.js';
import { LINE_COLOURS } from './chart.js';
import { choice, element } from './dom.js';
import { formatNumber } from './format.js';
import { extent, linearScale } from './scale.js';
import { lineOf, type TimeAxis } from './time-charts.js';

function fromZeroToOne(values: Values): Values {
  const [low, high] = extent(values);
  return values.map((value) =>
    value === null ? null : high > low ? (value - low) / (high - low) : 0.5,
  );
}

/** One plot of the signals that the reader has ticked. It is hidden while there is none. */
export class Overlay {
  private readonly scale = choice('Scale', ['shared', 'each from 0 to 1']);
  private readonly card = new Card('overlay', 'Overlay', [this.scale]);
  private readonly chosen = new Set<Trace>();
  readonly element = this.card.element;

  constructor(
    private readonly time: TimeAxis,
    private readonly times: readonly number[],
  ) {
    this.element.hidden = true;
    this.scale.list.addEventListener('change', () => this.draw());
  }

  /** The box that puts a signal into the plot. */
  checkbox(trace: Trace): HTMLElement {
    const box = element('input');
    box.type = 'checkbox';
    box.checked = this.chosen.has(trace);
    box.addEventListener('change', () => {
      if (!this.chosen.delete(trace)) this.chosen.add(trace);
      this.draw();
    });
    return element('label', 'note', box, 'overlay');
  }

  private draw(): void {
    const traces = [...this.chosen];
    this.element.hidden = traces.length === 0;
    if (traces.length === 0) return this.time.remove(this.card.chart);
    const colourOf = (index: number): string => LINE_COLOURS[index % LINE_COLOURS.length];
    const isShared = this.scale.list.selectedIndex === 0;
    const drawn = traces.map(({ values }) => (isShared ? values : fromZeroToOne(values)));
    this.time.draw(this.card.chart, {
      height: 220,
      y: { scale: linearScale(extent(...drawn)) },
      xs: this.times,
      lines: traces.map(({ held }, index) =>
        lineOf({ values: drawn[index], held }, colourOf(index)),
      ),
      describe: (row) => traces.map(({ values }) => formatNumber(values[row])).join(', '),
    });
    this.card.explain(
      traces.map(({ name }, index) => swatch(colourOf(index), name)),
      '',
    );
  }
}
