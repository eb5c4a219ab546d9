import { InputError, type AcceptedStep, type CoSimulation } from '@couplet/core';
import type { Model, Settings } from '@couplet/model';
import { quote, resolveMetrics } from '@couplet/model/internal';

/** Reduces a run to its metrics. */
export interface Meter {
  addStep(step: AcceptedStep): void;
  finish(simulation: CoSimulation): Record<string, number>;
}

/** For the model's own metrics and these. Undefined if there are none. */
export async function startMeter(
  model: Model,
  settings: Settings,
  texts: readonly string[],
  columns: readonly string[],
): Promise<Meter | undefined> {
  const metrics = resolveMetrics(model, texts, columns);
  if (metrics.length === 0) return undefined;
  const names = metrics.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) throw new InputError(`Two metrics are named ${quote(repeated)}.`);
  const { RunMetrics } = await import('@couplet/kernel/internal');
  const reducer = new RunMetrics(metrics, columns, settings.time);
  reducer.reset(settings.parameters);
  return {
    addStep: (step) => reducer.addStep(step),
    finish({ time, values }) {
      const results = reducer.finish(time, values);
      return Object.fromEntries(names.map((name, index) => [name, results[index]]));
    },
  };
}
