import { element } from './dom.js';

/** A share from 0 to 1, as a bar. */
export interface ShareBar {
  readonly share: number;
  readonly colour: string;
  readonly text: string;
  readonly interval?: readonly [number, number] | undefined;
}

function spanning(className: string, from: number, to: number): HTMLElement {
  const [left, right] = [from, to].map((share) => 100 * Math.min(1, Math.max(0, share)));
  const made = element('i', className);
  made.style.left = `${left}%`;
  made.style.width = `${right - left}%`;
  return made;
}

function drawBar({ share, colour, text, interval }: ShareBar): HTMLElement[] {
  const bar = spanning('bar', 0, share);
  bar.style.background = colour;
  const whisker = interval ? [spanning('whisker', ...interval)] : [];
  return [element('div', 'track', bar, ...whisker), element('span', 'note', text)];
}

/** Named rows of horizontal bars, the row with the longest first bar on top. */
export function rankedBars(
  rows: readonly { name: string; bars: readonly ShareBar[] }[],
): HTMLElement {
  const ranked = rows.toSorted((a, b) => b.bars[0].share - a.bars[0].share);
  const cells = ranked.flatMap(({ name, bars }) => [
    element('b', '', name),
    element('div', 'tracks', ...bars.flatMap(drawBar)),
  ]);
  return element('div', 'ranking', ...cells);
}
