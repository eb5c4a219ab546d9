import { InputError } from '@couplet/core';
import type { Model } from '../model.js';
import { sizeProblem } from '../sizes.js';

/** The model with its arrays written out for the sizes that `set` names. */
export async function resizeModel(
  model: Model,
  set: Readonly<Record<string, number>>,
): Promise<Model> {
  const { source, sizes: own = new Map<string, number>() } = model;
  const changed = Object.entries(set)
    .map(([name, value]) => [name.normalize(), value] as const)
    .filter(([name, value]) => own.has(name) && own.get(name) !== value);
  if (changed.length === 0) return model;
  for (const [name, value] of changed) {
    const problem = sizeProblem(name, value);
    if (problem) throw new InputError(problem);
  }
  if (!source) throw new InputError('Only a model that was read from a file can change its sizes.');

  const { readModelText } = await import('../read/read-model.js');
  const resized = await readModelText(model.file, source.text, new Map([...own, ...changed]));
  // A parameter may be a formula of sizes. What a program has changed since loading is kept.
  const edited = [...model.parameters].filter(
    ([name, value]) => source.parameters.get(name) !== value,
  );
  const { time, coupling } = model;
  return { ...resized, time, coupling, parameters: new Map([...resized.parameters, ...edited]) };
}
