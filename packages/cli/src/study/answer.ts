import type { Overrides } from '@couplet/model';
import type { FitSummary, OptimizeSummary, SensitivitySummary } from '@couplet/studies';
import { overridesFrom } from '../options.js';

/** The one case that stands for a study's result. */
export interface Answer {
  readonly title: string;
  readonly set: Readonly<Record<string, number>>;
  readonly accuracy?: number | undefined;
}

/** Undefined if the study found none. */
export function answerOf(
  summary: SensitivitySummary | FitSummary | OptimizeSummary,
): Answer | undefined {
  if ('centre' in summary) return { title: 'the centre of the sample', set: summary.centre };
  if (summary.cost === null) return undefined;
  const values = Object.entries(summary.parameters).map(([name, { value }]) => [name, value]);
  return {
    title: 'goal' in summary ? 'this design' : 'the fitted model',
    set: Object.fromEntries(values),
    accuracy: 'goal' in summary ? undefined : summary.accuracy,
  };
}

/** The settings of a run of the answer, from the options of its study. */
export function overridesFor(options: Overrides, { set, accuracy }: Answer): Overrides {
  return {
    ...overridesFrom({ ...options, solverOption: options.solverOptions }),
    set: { ...options.set, ...set },
    accuracy: accuracy ?? options.accuracy,
  };
}
