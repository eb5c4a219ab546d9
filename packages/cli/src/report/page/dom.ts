type Child = Node | string;

/** Makes an element. Strings become text nodes: nothing on this page is parsed as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function button(label: string, onClick: () => void): HTMLButtonElement {
  const made = element('button', '', label);
  made.addEventListener('click', onClick);
  return made;
}

/** A labelled drop-down list. */
export interface Choice {
  readonly control: HTMLElement;
  readonly list: HTMLSelectElement;
}

export function choice(label: string, options: readonly string[], selected = 0): Choice {
  const list = element('select', '', ...options.map((option) => element('option', '', option)));
  list.selectedIndex = selected;
  list.setAttribute('aria-label', label);
  return { control: element('label', '', label, list), list };
}

/** Calls `draw` now, and whenever one of the choices changes. */
export function drawOnChange(choices: readonly Choice[], draw: () => void): void {
  for (const { list } of choices) list.addEventListener('change', draw);
  draw();
}

export function table(head: readonly string[], rows: readonly Child[][]): HTMLElement {
  const headRow = element('tr', '', ...head.map((cell) => element('th', '', cell)));
  const body = element('tbody');
  for (const row of rows)
    body.append(element('tr', '', ...row.map((cell) => element('td', '', cell))));
  return element('div', 'table', element('table', '', element('thead', '', headRow), body));
}

export function heading(title: string, ...controls: Child[]): HTMLElement {
  return element('div', 'heading', element('h2', '', title), ...controls);
}

/** A card without a chart. */
export function plainCard(id: string, title: string, ...content: HTMLElement[]): HTMLElement {
  const made = element('section', 'card', heading(title), ...content);
  made.id = id;
  return made;
}

/** Makes an SVG element. */
export function shape(
  tag: keyof SVGElementTagNameMap,
  attributes: Readonly<Record<string, string | number>>,
  ...children: Child[]
): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}
