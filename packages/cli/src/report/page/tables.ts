import type { Extreme, FailureGroup, SweepData } from '../data.js';
import { rankedBars } from './bars.js';
import { BLUE } from './chart.js';
import { drawOnChange, element, plainCard, table, type Choice } from './dom.js';
import { counted, digitsFor, formatCount, formatNumber } from './format.js';

/** More parameters than this go into a tooltip. */
const MOST_PARAMETERS_IN_A_CELL = 3;

/** The parameters of the cases in which the shown result is lowest and highest. */
export function extremeCasesCard(
  { results, parameters, extremeCases }: SweepData,
  result: Choice,
): HTMLElement {
  const content = element('div');
  drawOnChange([result], () => {
    const { name, lowest, highest } = results[result.list.selectedIndex];
    if (!lowest || !highest) return content.replaceChildren('No case has a value.');
    const digits = digitsFor(lowest.value, highest.value);
    const values = [lowest, highest].map(({ value }) =>
      element('b', '', formatNumber(value, digits)),
    );
    const rows = parameters.map((parameter, index) => [
      parameter.name,
      ...[lowest, highest].map(({ at }) => formatNumber(extremeCases[at][index], 8)),
    ]);
    const head = ['', `Lowest: case ${lowest.at}`, `Highest: case ${highest.at}`];
    content.replaceChildren(table(head, [[element('b', '', name), ...values], ...rows]));
  });
  return plainCard('extreme-cases', 'Best and worst cases', content);
}

/** The parameters, ranked by how much of the shown result's variance each explains alone. */
export function effectsCard({ parameters, curves }: SweepData, result: Choice): HTMLElement {
  const content = element('div');
  drawOnChange([result], () => {
    const rows = parameters.map(({ name }, index) => {
      const share = curves[index].explained[result.list.selectedIndex];
      return { name, bars: [{ share, colour: BLUE, text: `${Math.round(100 * share)}%` }] };
    });
    content.replaceChildren(rankedBars(rows));
  });
  const note = element('p', 'note', "The share of the result's variance that each explains alone.");
  return plainCard('effects', 'Which parameters matter', content, note);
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
  return plainCard('extremes', 'All results, over the cases that finished', table(head, rows));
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
  return plainCard('failures', 'Where cases failed', overview, ...failures.map(listOf));
}
