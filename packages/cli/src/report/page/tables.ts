import type { Extreme, FailureGroup, SweepData } from '../data.js';
import { element, heading, table } from './dom.js';
import { counted, digitsFor, formatCount, formatNumber } from './format.js';

/** More parameters than this go into a tooltip. */
const MOST_PARAMETERS_IN_A_CELL = 3;

function card(id: string, title: string, ...content: HTMLElement[]): HTMLElement {
  const made = element('section', 'card', heading(title), ...content);
  made.id = id;
  return made;
}

/** Every result's exact extremes, with the cases that hold them. */
export function extremesCard({ results, parameters, extremeCases }: SweepData): HTMLElement {
  const caseOf = (extreme: Extreme | undefined): HTMLElement | string => {
    if (!extreme) return '';
    const values = extremeCases[extreme.at]
      .map((value, index) => `${parameters[index].name} = ${formatNumber(value)}`)
      .join(', ');
    const fits = parameters.length > 0 && parameters.length <= MOST_PARAMETERS_IN_A_CELL;
    const cell = element('span', 'note', `case ${extreme.at}${fits ? `: ${values}` : ''}`);
    cell.title = values;
    return cell;
  };
  const rows = results.map(({ name, lowest, mean, highest }) => {
    const digits = digitsFor(lowest?.value ?? 0, highest?.value ?? 0);
    const [low, middle, high] = [lowest?.value, mean, highest?.value].map((value) =>
      formatNumber(value, digits),
    );
    return [name, middle, low, caseOf(lowest), high, caseOf(highest)];
  });
  const head = ['Result', 'Mean', 'Lowest', 'at', 'Highest', 'at'];
  return card('extremes', 'All results, over the cases that finished', table(head, rows));
}

/** Why cases failed, and in which region of the parameters. */
export function failuresCard({ failures, parameters }: SweepData): HTMLElement {
  const names = parameters.map(({ name }) => name);
  const regions = failures.map(({ reason, count, ranges }) => [
    reason,
    formatCount(count),
    ...ranges.map(([low, high]) =>
      low === high ? formatNumber(low) : `${formatNumber(low)} to ${formatNumber(high)}`,
    ),
  ]);
  const listOf = ({ reason, count, examples }: FailureGroup): HTMLElement => {
    const share = examples.length < count ? `${examples.length} of the ` : '';
    const rows = examples.map((each) => [each.case, ...each.parameters].map(String));
    const summary = element('summary', '', `${reason}: list ${share}${counted(count, 'case')}`);
    return element('details', '', summary, table(['Case', ...names], rows));
  };
  const overview = table(['Reason', 'Cases', ...names], regions);
  return card('failures', 'Where cases failed', overview, ...failures.map(listOf));
}
