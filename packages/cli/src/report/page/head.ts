import type { Head } from '../data.js';
import { element } from './dom.js';
import { formatCount, formatNumber } from './format.js';

function formatFact(value: string | number): string {
  if (typeof value === 'string') return value;
  return Number.isSafeInteger(value) ? formatCount(value) : formatNumber(value, 4);
}

/** Values side by side, each under its label. */
export function valueList(
  values: readonly (readonly [label: string, value: string])[],
): HTMLElement {
  const items = values.map(([label, value]) =>
    element('div', '', element('dt', '', label), element('dd', '', value)),
  );
  return element('dl', '', ...items);
}

/** The title, how the work ended, its facts, and its failure and warnings. */
export function pageHead(head: Head, kind: string, verdict: string, isGood: boolean): HTMLElement {
  const facts = head.facts.map(([label, value]) => [label, formatFact(value)] as const);
  return element(
    'header',
    '',
    element('p', 'kind', `Couplet ${kind}`),
    element(
      'div',
      'heading',
      element('h1', '', head.title),
      element('span', isGood ? 'verdict good' : 'verdict bad', verdict),
    ),
    valueList(facts),
    ...(head.failure === undefined ? [] : [element('p', 'message bad', head.failure)]),
    ...head.warnings.map((warning) => element('p', 'message warning', warning)),
  );
}
