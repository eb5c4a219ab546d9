import type { SweepData } from '../data.js';
import { curveCard } from './curve.js';
import { choice, element } from './dom.js';
import { counted, formatCount } from './format.js';
import { pageHead } from './head.js';
import { heatMapCard } from './heat-map.js';
import { parameterHistogramCard, resultHistogramCard } from './histogram.js';
import { effectsCard, extremeCasesCard, extremesCard, failuresCard } from './tables.js';

function sweepHead(data: SweepData): HTMLElement {
  const { cases, planned } = data;
  const failed = data.failures.reduce((total, { count }) => total + count, 0);
  const verdict =
    failed > 0
      ? `${formatCount(failed)} of ${counted(cases, 'case')} failed`
      : `${counted(cases, 'case')} finished`;
  const warnings = [...data.warnings];
  if (cases < planned) {
    warnings.unshift(
      `This report lacks ${formatCount(planned - cases)} of the ${counted(planned, 'case')}.`,
    );
  }
  const isGood = failed === 0 && data.failure === undefined;
  return pageHead({ ...data, warnings }, 'sweep', verdict, isGood);
}

function plots(data: SweepData): HTMLElement[] {
  const { parameters, results } = data;
  const result = choice(
    'Result',
    results.map(({ name }) => name),
    data.firstShown,
  );
  const cards = element('div', 'cards wide');
  if (parameters.length > 0) cards.append(curveCard(data, result));
  if (parameters.length > 1) cards.append(heatMapCard(data, result));
  else cards.firstElementChild?.classList.add('whole-row');
  if (parameters.length > 1)
    cards.append(effectsCard(data, result), extremeCasesCard(data, result));
  cards.append(resultHistogramCard(results, result));
  if (parameters.length > 0) cards.append(parameterHistogramCard(parameters));
  return [element('div', 'toolbar', result.control), cards];
}

export function sweepPage(data: SweepData): HTMLElement[] {
  const hasResults = data.cases > 0 && data.results.length > 0;
  return [
    sweepHead(data),
    ...(hasResults ? plots(data) : []),
    ...(data.failures.length > 0 ? [failuresCard(data)] : []),
    ...(hasResults ? [extremesCard(data)] : []),
  ];
}
