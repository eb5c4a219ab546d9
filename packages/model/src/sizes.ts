import { quote } from './input/names.js';
import { LIMITS } from './limits.js';

/** Why a number cannot be a size, if it cannot. */
export function sizeProblem(name: string, value: number): string | undefined {
  if (Number.isInteger(value) && value >= 0 && value <= LIMITS.size) return undefined;
  return (
    `The size ${quote(name)} must be a whole number from 0 to the limit of ${LIMITS.size}, ` +
    `not ${value}.`
  );
}
