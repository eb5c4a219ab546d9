import type { Overrides } from '@couplet/model';
import type { FitSummary, OptimizeSummary, SensitivitySummary } from '@couplet/studies';
import { overridesFrom } from '../options.js';

/** The one case that stands for a study's result. */
export interface Answer {
  readonly title: string;
  readonly set: Readonly<Record<string, number>>;
  readonly accuracy?: number | undefined;
  readonly metrics?: readonly string[];
}

/** Undefined if the study found none. */
export function answerOf(
  summary: SensitivitySummary | FitSummary | OptimizeSummary,
): Answer | undefined {
  if ('centre' in summary)
    return {
      title: 'the centre of the sample',
      set: summary.centre,
      metrics: summary.metricDefinitions,
    };
  if (summary.cost === null) return undefined;
  const values = Object.entries(summary.parameters).map(([name, { value }]) => [name, value]);
  const set = Object.fromEntries(values);
  return 'goal' in summary
    ? { title: 'this design', set, metrics: summary.metricDefinitions }
    : { title: 'the fitted model', set, accuracy: summary.accuracy };
}

/** The settings of a run of the answer, from the options of its study. */
export function overridesFor(
  options: Overrides,
  { set, accuracy, metrics }: Answer,
): Overrides & Pick<Answer, 'metrics'> {
  return {
    ...overridesFrom({ ...options, solverOption: options.solverOptions }),
    set: { ...options.set, ...set },
    accuracy: accuracy ?? options.accuracy,
    errorControl: options.errorControl === false ? false : undefined,
    metrics,
  };
}
