import type { OptimizeData } from '../data.js';
import { Card } from './card.js';
import { BLUE } from './chart.js';
import { element, plainCard, table } from './dom.js';
import { counted, formatNumber } from './format.js';
import { COUNT_SCALE, extent, linearScale, LOG_SCALE } from './scale.js';
import { signalsSection } from './signals.js';
import { commandCard, describeBounds, studyHead } from './study-parts.js';
import { lineOf, TimeAxis } from './time-charts.js';

const LEAST_LOG_RATIO = 100;

function designCard({
  unknowns,
  metrics,
  goal,
  objective,
  requirements,
}: OptimizeData): HTMLElement {
  const parameters = unknowns.map((each) => [
    each.name,
    formatNumber(each.value, 7),
    describeBounds(each),
  ]);
  const results = metrics.map(([name, value]) => {
    const limits = requirements
      .filter(({ metric }) => metric === name)
      .map(({ relation, limit, met }) =>
        element(
          'span',
          `verdict ${met ? 'good' : 'bad'}`,
          `${met ? 'meets' : 'misses'} ${relation} ${limit}`,
        ),
      );
    return [
      name,
      formatNumber(value, 7),
      element('span', '', name === objective ? `${goal} ` : '', ...limits),
    ];
  });
  const isFeasible = requirements.every(({ met }) => met);
  return plainCard(
    'design',
    isFeasible ? 'The best design' : 'The design that comes nearest',
    table(['Parameter', 'Value', 'Bounds'], parameters),
    table(['Metric', 'Value', 'Aim'], results),
  );
}

function historyCard({ history, objective, cases }: OptimizeData): HTMLElement {
  const card = new Card('history', 'The best so far', []);
  const steps = [...history, { cases, cost: history[history.length - 1].cost }];
  const values = steps.map(({ cost }) => cost);
  const [lowest, highest] = extent(values);
  const isLog = lowest > 0 && highest > LEAST_LOG_RATIO * lowest;
  card.chart.draw({
    height: 220,
    x: { scale: COUNT_SCALE, label: 'cases', range: [0, cases] },
    y: { scale: isLog ? LOG_SCALE : linearScale([lowest, highest]) },
    xs: steps.map((step) => step.cases),
    lines: [lineOf({ values, held: true }, BLUE)],
    describe: (step) =>
      `${formatNumber(values[step], 7)} after ${counted(steps[step].cases, 'case')}`,
  });
  card.explain([], `${objective}, of the feasible designs.`);
  return card.element;
}

export function optimizePage(data: OptimizeData): HTMLElement[] {
  const { history, signals } = data;
  return [
    studyHead(data, 'optimize', data.converged ? 'converged' : 'stopped'),
    element(
      'div',
      'cards wide',
      designCard(data),
      ...(history.length > 0 ? [historyCard(data)] : []),
    ),
    ...(signals.rows > 0
      ? [signalsSection('Signals of this design', new TimeAxis(signals.times), signals)]
      : []),
    commandCard('To run this design', data),
  ];
}
