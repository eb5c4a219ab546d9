import { InputError } from '@couplet/core';
import type { ModelDescription, Variable } from './description.js';
import { startOf, type FmuValue, type Signals } from './signals.js';

/** All elements of each variable that is given a value before the simulation starts. */
export type StartValues = Map<Variable, number[] | string>;

/** Whether a variable's type holds this number. Whole numbers beyond 2⁵³ are as JavaScript has them. */
export function canHold({ type, items }: Variable, value: number): boolean {
  if (type.startsWith('Float')) return !Number.isNaN(value);
  if (type === 'Boolean') return value === 0 || value === 1;
  if (items?.size) return [...items.values()].includes(value);
  const bits = Number(/\d+/.exec(type)?.[0] ?? 32);
  const least = type.startsWith('U') ? 0 : -(2 ** (bits - 1));
  return Number.isInteger(value) && value >= least && value <= least + (2 ** bits - 1);
}

/** The end of a sentence that says why a variable does not take a value. */
export function whatItTakes({ type, items }: Variable): string {
  if (!items?.size) return `its type is ${type}`;
  return `its items are ${[...items].map(([name, value]) => `'${name}' (${value})`).join(', ')}`;
}

function numbersFor(name: string, variable: Variable, value: FmuValue): readonly number[] {
  const scalar = typeof value === 'string' ? (variable.items?.get(value) ?? NaN) : Number(value);
  const numbers = typeof value === 'object' ? value : [scalar];
  if (numbers.every((number) => canHold(variable, number))) return numbers;
  const shown = typeof value === 'string' ? `'${value}'` : String(value);
  throw new InputError(`'${name}' cannot be set to ${shown}: ${whatItTakes(variable)}.`);
}

/** Checks values against the variables that they are for. Later ones override earlier ones. */
export function resolveStartValues(
  description: ModelDescription,
  signals: Signals,
  set: ReadonlyMap<string, FmuValue>,
): StartValues {
  const values: StartValues = new Map();
  for (const [name, value] of set) {
    const targets = signals.named(name);
    const variable = description.byName.get(name) ?? targets.at(0)?.variable;
    if (!variable) throw new InputError(`The FMU has no variable '${name}'.`);
    if (!variable.isSettable) throw new InputError(`The FMU does not let '${name}' be set.`);
    if (variable.type === 'Binary' || (variable.type === 'String' && variable.dimensions.length)) {
      throw new InputError(`Binary variables and arrays of strings, as '${name}', cannot be set.`);
    }
    if (variable.type === 'String') {
      if (typeof value !== 'string') throw new InputError(`'${name}' takes text.`);
      values.set(variable, value);
      continue;
    }
    const numbers = numbersFor(name, variable, value);
    if (typeof value === 'object' && numbers.length !== targets.length) {
      throw new InputError(`'${name}' has ${targets.length} elements, not ${numbers.length}.`);
    }
    const elements = elementsOf(variable, signals, values);
    for (const [i, { index }] of targets.entries()) elements[index] = numbers[i % numbers.length];
    values.set(variable, elements);
  }
  return values;
}

/** The values with which a numeric variable starts. */
export function elementsOf(variable: Variable, signals: Signals, values: StartValues): number[] {
  const given = values.get(variable);
  if (typeof given === 'object') return given;
  if (variable.dimensions.length === 0) return [startOf({ variable, index: 0 })];
  return Array.from({ length: signals.countOf(variable) }, (_, index) =>
    startOf({ variable, index }),
  );
}
