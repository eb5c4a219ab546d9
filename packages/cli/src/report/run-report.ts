import type { RunReport } from './collectors.js';
import { headOf, writePage } from './html.js';
import { TimelineCollector } from './timeline.js';

const STEP_COLUMNS = ['Step size', 'Iterations', 'Rejections'];

/** Starts the report of a run. */
export function runReport(title: string): RunReport {
  const signals = new TimelineCollector();
  const steps = new TimelineCollector();
  const stepRow = new Float64Array(STEP_COLUMNS.length);
  return {
    addRow: (time, values) => signals.add(time, values),
    addStep({ start, end, iterations, rejected }) {
      // The rounding of times must not make equal steps look different.
      stepRow[0] = Math.fround(end - start);
      stepRow[1] = iterations;
      stepRow[2] = rejected;
      steps.add(end, stepRow);
    },
    write: (path, outcome) =>
      writePage(path, {
        kind: 'run',
        ...headOf(title, outcome),
        parameters: outcome.parameters ?? [],
        metrics: outcome.metrics ?? [],
        diagram: outcome.diagram,
        signals: signals.finish(outcome.columns, outcome.held),
        steps: steps.finish(STEP_COLUMNS),
      }),
  };
}
