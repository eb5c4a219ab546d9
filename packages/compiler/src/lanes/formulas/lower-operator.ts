import type { Operator } from '../../expression/expression.js';
import { elementary } from '../elementary/index.js';
import type { Lanes } from '../lanes.js';
import { countUpTo } from './search.js';
import { Mask, type Value } from '../values.js';

/** A formula's value. A truth value stays a mask until a number is asked for. */
export type Lowered = Value | Mask;

export function asNumber(lowered: Lowered): Value {
  return lowered instanceof Mask ? lowered.select(1, 0) : lowered;
}

export function asMask(lowered: Lowered): Mask {
  return lowered instanceof Mask ? lowered : lowered.ne(0);
}

/** Up to this exponent, products are as accurate as the general power, and far cheaper. */
const LARGEST_PRODUCT_POWER = 4;

/** Whether a power with this exponent needs no elementary function. */
export function isCheapPower(exponent: number | undefined): exponent is number {
  if (exponent === undefined) return false;
  const isSmall = exponent > -LARGEST_PRODUCT_POWER && exponent <= LARGEST_PRODUCT_POWER;
  return exponent === 0.5 || (Number.isInteger(exponent) && isSmall);
}

function cheapPower(lanes: Lanes, base: Value, exponent: number): Value {
  if (exponent === 0.5) return base.eq(-Infinity).select(Infinity, base.sqrt().abs());
  if (exponent === 0) return lanes.number(1);
  if (exponent < 0) return cheapPower(lanes, base, -exponent).reciprocal();
  const half = cheapPower(lanes, base, Math.floor(exponent / 2));
  return exponent % 2 === 0 ? half.mul(half) : half.mul(half).mul(base);
}

function lowerNumeric(lanes: Lanes, operator: Numeric, operands: readonly Value[]): Lowered {
  const [a, b] = operands;
  switch (operator) {
    case 'add':
    case 'sub':
    case 'mul':
    case 'div':
      return a.apply(operator, b);
    case 'neg':
    case 'abs':
    case 'sqrt':
    case 'floor':
      return a.apply(operator);
    case 'lt':
    case 'le':
    case 'gt':
    case 'ge':
    case 'eq':
    case 'ne':
      return a[operator](b);
    case 'min':
    case 'max':
      return a.ne(a).select(a, a.apply(operator, b));
    case 'sign':
      return a.gt(0).select(1, a.lt(0).select(-1, a));
    case 'pow':
      if (isCheapPower(b.constant)) return cheapPower(lanes, a, b.constant);
      return elementary(lanes, operator, operands);
    default:
      return elementary(lanes, operator, operands);
  }
}

type Numeric = Exclude<
  Operator,
  'and' | 'or' | 'not' | 'select' | 'element' | 'search' | 'interval'
>;

/** Writes one operation of the expression language in the lane language. */
export function lowerOperator(
  lanes: Lanes,
  { operator, table = new Float64Array() }: { operator: Operator; table?: Float64Array },
  operands: readonly Lowered[],
): Lowered {
  const [a, b, c] = operands;
  switch (operator) {
    case 'and':
    case 'or':
      return asMask(a)[operator](asMask(b));
    case 'not':
      return asMask(a).not();
    case 'select':
      return asMask(a).select(asNumber(b), asNumber(c));
    case 'element':
      return lanes.table(table).gather(asNumber(a));
    case 'interval':
      return countUpTo(lanes, table, asNumber(a));
    case 'search':
      return countUpTo(lanes, table, asNumber(a)).max(asNumber(b)).min(asNumber(c));
    default:
      return lowerNumeric(lanes, operator, operands.map(asNumber));
  }
}
