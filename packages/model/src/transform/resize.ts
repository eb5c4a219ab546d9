import { InputError } from '@couplet/core';
import type { Model } from '../model.js';
import { applySizes } from '../sizes.js';

/** The model with its arrays written out for the sizes that `set` names. */
export async function resizeModel(
  model: Model,
  set: Readonly<Record<string, number>>,
): Promise<Model> {
  const { sizes, parameters } = applySizes(model, set);
  if ([...sizes].every(([name, value]) => model.sizes?.get(name) === value)) return model;
  const { file, source, time, coupling } = model;
  if (!source) throw new InputError('Only a model that was read from a file can change its sizes.');
  const { readModelText } = await import('../read/read-model.js');
  return { ...(await readModelText(file, source.text, sizes)), time, coupling, parameters };
}
