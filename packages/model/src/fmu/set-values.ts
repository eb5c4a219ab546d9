import { evaluate, symbolsOf, type Expression } from '@couplet/compiler';
import type { FmuValue } from '@couplet/fmi/internal';
import type { FmuSpec, SetValue } from '../model.js';

/** An FMU of an SSP file, or a lone one. */
export interface PackagedFmuSpec extends FmuSpec {
  /**
   * The declared start values of the variables that are in `set` only so that users can change
   * them. The FMU has its own, which may be more exact, and is left alone unless they do.
   */
  readonly defaults?: ReadonlyMap<string, number>;
  /** Variables that drive connections although they are not outputs. */
  readonly sources?: readonly string[];
}

function formulasOf(value: SetValue): readonly Expression[] {
  if (typeof value !== 'object') return [];
  return 'kind' in value ? [value] : value;
}

/** Whether a value is the same in every case. */
export function isConstant(value: SetValue): boolean {
  return formulasOf(value).every((formula) => symbolsOf(formula).size === 0);
}

export function valueOf(value: SetValue, parameters: ReadonlyMap<string, number>): FmuValue {
  if (typeof value !== 'object') return value;
  if ('kind' in value) return evaluate(value, parameters);
  return value.map((formula) => evaluate(formula, parameters));
}

/** What an FMU is given in one case. */
export function valuesFor(
  { set, defaults }: PackagedFmuSpec,
  parameters: ReadonlyMap<string, number>,
): Map<string, FmuValue> {
  const values = [...set].map(([name, value]) => [name, valueOf(value, parameters)] as const);
  return new Map(values.filter(([name, value]) => value !== defaults?.get(name)));
}

/** The values that are known without the parameters. Only these may size arrays. */
export function constantValues({ set }: FmuSpec): Map<string, FmuValue> {
  const constants = [...set].filter(([, value]) => isConstant(value));
  return new Map(constants.map(([name, value]) => [name, valueOf(value, new Map())]));
}
