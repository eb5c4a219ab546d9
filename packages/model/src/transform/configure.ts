import { InputError } from '@couplet/core';
import { quote } from '../input/names.js';
import type { Model } from '../model.js';
import { resolveSettings, type Overrides } from '../resolve-settings.js';
import type { Settings } from '../settings.js';
import { checkTiming } from '../timing.js';
import { resizeModel } from './resize.js';

/**
 * The model that a run, a sweep or a check works on, and its settings: with its arrays written out
 * for the sizes in `set`, its periods and delays checked, and merged if asked. `varied` names the
 * parameters that differ from case to case.
 */
export async function configureModel(
  loaded: Model,
  overrides: Overrides,
  varied: readonly string[] = [],
): Promise<{ model: Model; settings: Settings }> {
  refuseVariedSizes(loaded, varied);
  const resized = await resizeModel(loaded, overrides.set ?? {});
  const settings = resolveSettings(resized, overrides);
  const model = await withFmuOptions(resized, overrides);
  const fixed = new Map(settings.parameters);
  for (const name of varied) fixed.delete(name);
  checkTiming(model, fixed, settings.time);
  if (!settings.merge) return { model, settings };
  const { mergeModel } = await import('./merge.js');
  return { model: mergeModel(model, settings), settings };
}

async function withFmuOptions(model: Model, options: Overrides): Promise<Model> {
  if (!options.record && !options.input && !options.interface && !options.log) return model;
  return (await import('../fmu/fmu-options.js')).applyFmuOptions(model, options);
}

/** Throws if one of these names is a size. */
export function refuseVariedSizes({ sizes }: Model, varied: readonly string[]): void {
  const size = varied.find((name) => sizes?.has(name));
  if (size === undefined) return;
  throw new InputError(
    `${quote(size)} is a size, which cannot be varied: all cases have the same columns. ` +
      `Make one sweep for each value, with --set ${size}=….`,
  );
}
