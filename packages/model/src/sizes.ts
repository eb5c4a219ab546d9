import { evaluate } from '@couplet/compiler';
import { InputError } from '@couplet/core';
import { quote } from './input/names.js';
import { LIMITS } from './limits.js';
import type { Model } from './model.js';

/** Why a number cannot be a size, if it cannot. */
export function sizeProblem(name: string, value: number): string | undefined {
  if (Number.isInteger(value) && value >= 0 && value <= LIMITS.size) return undefined;
  return (
    `The size ${quote(name)} must be a whole number from 0 to the limit of ${LIMITS.size}, ` +
    `not ${value}.`
  );
}

/** A model's sizes as `set` changes them, and its parameters, which may be formulas of sizes. */
export function applySizes(
  model: Model,
  set: Readonly<Record<string, number>>,
): { sizes: Map<string, number>; parameters: Map<string, number> } {
  const own = model.sizes ?? new Map<string, number>();
  const sizes = new Map(own);
  for (const [written, value] of Object.entries(set)) {
    const name = written.normalize();
    if (!own.has(name)) continue;
    const problem = sizeProblem(name, value);
    if (problem) throw new InputError(problem);
    sizes.set(name, value);
  }
  const parameters = new Map(model.parameters);
  for (const [name, formula] of model.source?.sizedParameters ?? []) {
    // A value that a program has put there since loading is kept.
    if (parameters.get(name) === evaluate(formula, own))
      parameters.set(name, evaluate(formula, sizes));
  }
  return { sizes, parameters };
}
