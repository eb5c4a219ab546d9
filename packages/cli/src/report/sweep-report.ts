import type { SweepOutline, SweepReport } from './collectors.js';
import type { Distribution } from './data.js';
import { DistributionCollector } from './distribution.js';
import { FailureCollector } from './failures.js';
import { GridCollector } from './grid.js';
import { headOf, writePage } from './html.js';
import { histogramBins, layOut } from './layout.js';

/** Starts the report of a sweep. */
export function sweepReport(plan: SweepOutline): SweepReport {
  const layout = layOut(plan);
  const curves = layout.curves.map((axes) => new GridCollector(axes, plan.results.length));
  const maps = layout.maps.map((axes) => new GridCollector(axes, plan.results.length));
  const bins = histogramBins(plan);
  const parameters = layout.curves.map(([{ axis }]) => new DistributionCollector(bins, axis.log));
  const results = plan.results.map(() => new DistributionCollector(bins));
  const failures = new FailureCollector();
  let cases = 0;

  return {
    add(chunk) {
      const failed = new Uint8Array(chunk.status.length);
      for (let row = 0; row < failed.length; row++) {
        if (chunk.status[row] === 'ok') continue;
        failed[row] = 1;
        failures.add(chunk, row);
      }
      parameters.forEach((collector, index) => {
        const values = chunk.parameters[index];
        for (let row = 0; row < failed.length; row++) collector.add(values[row], chunk.first + row);
      });
      results.forEach((collector, index) => {
        const values = chunk.results[index];
        for (let row = 0; row < failed.length; row++) {
          if (!failed[row]) collector.add(values[row], chunk.first + row);
        }
      });
      for (const grid of [...curves, ...maps]) grid.add(chunk, failed);
      cases += failed.length;
    },

    write(path, outcome) {
      const distributions = results.map((result, index) => result.finish(plan.results[index]));
      return writePage(path, {
        kind: 'sweep',
        ...headOf(plan.title, outcome),
        planned: plan.cases,
        cases,
        parameters: parameters.map((parameter, index) => parameter.finish(plan.parameters[index])),
        results: distributions,
        firstShown: plan.metrics ? results.length - plan.metrics : 0,
        extremeCases: extremeCases(plan, distributions),
        curves: curves.map((grid) => grid.finish(results)),
        maps: maps.map((grid) => grid.finish(results)),
        failures: failures.finish(),
      });
    },
  };
}

function extremeCases(plan: SweepOutline, results: Distribution[]): Record<number, number[]> {
  const cases: Record<number, number[]> = {};
  for (const extreme of results.flatMap(({ lowest, highest }) => [lowest, highest])) {
    if (!extreme) continue;
    const values = plan.parametersOf(extreme.at, 1);
    cases[extreme.at] = plan.parameters.map((_, parameter) => values[parameter]);
  }
  return cases;
}
