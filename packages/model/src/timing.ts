import { evaluate, symbolsOf, type Expression } from '@couplet/compiler';
import { InputError, type TimeSpan } from '@couplet/core';
import { quote } from './input/names.js';
import { LIMITS } from './limits.js';
import type { Model } from './model.js';

/** What is wrong with a value, if anything is. */
type Rule = (value: number) => string | undefined;

/**
 * Refuses a period, a first time or a delay that cannot be run. A formula that uses a parameter
 * without a value here is passed over.
 */
export function checkTiming(
  { file, systems }: Pick<Model, 'file' | 'systems'>,
  parameters: ReadonlyMap<string, number>,
  time?: TimeSpan,
): void {
  function check(what: string, formula: Expression | undefined, rule: Rule, place = ''): void {
    const names = formula ? [...symbolsOf(formula)] : [];
    if (!formula || !names.every((name) => parameters.has(name))) return;
    const value = evaluate(formula, parameters);
    const problem = Number.isFinite(value) ? rule(value) : 'must be finite';
    if (problem === undefined) return;
    const values = names.map((name) => `${name} = ${parameters.get(name)}`).join(', ');
    const line = /:(\d+)[^:]*$/.exec(place)?.[1];
    throw new InputError(`${what} ${problem}, but is ${value}${values && `, with ${values}`}.`, {
      file,
      ...(line && { line: Number(line) }),
    });
  }

  const periodRule: Rule = (period) => {
    if (period <= 0) return 'must be above 0';
    if (!time || (time.stop - time.start) / period <= LIMITS.steps) return undefined;
    return `must not give more than the limit of ${LIMITS.steps.toExponential()} firings`;
  };
  const delayRule: Rule = (delay) => (delay < 0 ? 'must not be negative' : undefined);
  for (const spec of systems) {
    const system = quote(spec.name);
    if (spec.kind === 'delay') check(`The delay of ${system}`, spec.delay, delayRule, spec.place);
    if (spec.kind !== 'equations') continue;
    for (const { every, from, place } of spec.events ?? []) {
      check(`The period of an event of ${system}`, every, periodRule, place);
      check(`The first time of an event of ${system}`, from, () => undefined, place);
    }
  }
}
