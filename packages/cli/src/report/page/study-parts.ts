import type { StudyHead, Unknown } from '../data.js';
import { element, plainCard } from './dom.js';
import { formatNumber } from './format.js';
import { pageHead } from './head.js';

/** The head of a study's page. `verdict` is for a study that went well. */
export function studyHead(head: StudyHead, kind: string, verdict: string): HTMLElement {
  const isGood = head.status === 'ok';
  return pageHead(head, kind, isGood ? verdict : head.status, isGood);
}

export function commandCard(title: string, { command }: StudyHead): HTMLElement {
  return plainCard('command', title, element('code', '', command));
}

/** "1e-7 to 0.01, log", and the bound that the value touches. */
export function describeBounds({ from, to, scale, atBound }: Unknown): HTMLElement {
  const bounds = `${formatNumber(from)} to ${formatNumber(to)}${scale === 'log' ? ', log' : ''} `;
  return element(
    'span',
    '',
    bounds,
    atBound ? element('span', 'verdict warning', `at the ${atBound} one`) : '',
  );
}
