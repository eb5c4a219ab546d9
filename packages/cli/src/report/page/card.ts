import { Chart } from './chart.js';
import { element, heading, type Choice } from './dom.js';

/** A sweep's chart, with its choices above, and its key and a note below. */
export class Card {
  readonly chart = new Chart();
  readonly element: HTMLElement;
  private readonly key = element('div', 'key');
  private readonly note = element('p', 'note');

  constructor(id: string, title: string, choices: readonly Choice[]) {
    const controls = choices.filter(({ list }) => list.length > 1).map(({ control }) => control);
    const head = heading(title, ...controls);
    this.element = element('section', 'card', head, this.chart.element, this.key, this.note);
    this.element.id = id;
  }

  explain(key: readonly HTMLElement[], note: string): void {
    this.key.replaceChildren(...key);
    this.note.textContent = note;
  }
}

/** An entry of a key. */
export function swatch(background: string, label: string): HTMLElement {
  const sample = element('i');
  sample.style.background = background;
  return element('span', '', sample, label);
}
