// For a tiny x, exp(x) − 1 as written is 0, and then moves in stairs that no step can follow. It is
// the law of every diode, so it is computed without that loss.
import type { Expression } from '../../expression/expression.js';
import type { Value } from '../values.js';

/** Below this, the series has converged by its last term. Above, the loss is 64 ulp at most. */
const SERIES_REACH = 1 / 64;
const SERIES_TERMS = 7;

const isOne = (node: Expression): boolean => node.kind === 'number' && node.value === 1;

/** The value of exp(x) − 1 or 1 − exp(x), if these are the terms of such a difference. */
export function lowerExpMinusOne(
  terms: readonly Expression[],
  valueOf: (node: Expression) => Value,
): Value | undefined {
  const [power, one] = isOne(terms[0]) ? terms.toReversed() : terms;
  if (!isOne(one) || power.kind !== 'operation' || power.operator !== 'exp') return undefined;
  const x = valueOf(power.operands[0]);
  let series = x.mulAdd(1 / SERIES_TERMS, 1);
  for (let term = SERIES_TERMS - 1; term > 1; term--) series = x.mul(1 / term).mulAdd(series, 1);
  const value = x.abs().lt(SERIES_REACH).select(x.mul(series), valueOf(power).sub(1));
  // Adding 0 keeps the result at x = 0 from being −0.
  return power === terms[0] ? value : value.neg().add(0);
}
