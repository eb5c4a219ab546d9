import type { Lanes } from '../lanes.js';
import type { Mask, Value } from '../values.js';
import { exponentOf, leadingBits, SMALLEST_NORMAL, twoTo } from './bits.js';
import { LN2, LOG10_E } from './constants.js';
import { economise, evaluate } from './polynomial.js';
import { callShared, unlessRare, type SlowPath } from './rare-case.js';

// With s = f / (f + 2), ln(1 + f) = 2 atanh s = 2s + 2s³/3 + 2s⁵/5 + …
const RANGE_OF_SQUARE = [0, 0.02944] as const;
const FROM_CUBE = economise((n) => 2 / (2 * n + 3), RANGE_OF_SQUARE, 7);
const FROM_FIFTH = economise((n) => 2 / (2 * n + 5), RANGE_OF_SQUARE, 8);

/** A number as 2^exponent × (1 + fraction), with 1 + fraction between 1/√2 and √2. */
export interface Parts {
  readonly exponent: Value;
  readonly fraction: Value;
}

/** A sum that holds about 65 bits, of which `high` has 26. */
export interface Extended {
  readonly high: Value;
  readonly low: Value;
}

/** Whether `partsOf` can take x. */
export function isOrdinary(x: Value): Mask {
  return x.ge(SMALLEST_NORMAL).and(x.lt(twoTo(1023)));
}

export function partsOf(x: Value): Parts {
  const centred = x.mul(Math.SQRT2);
  // Infinity is all the bits of the exponent. Flipping them turns 2^n into 2^(1 − n).
  const scale = centred.apply('bitAnd', Infinity).apply('bitXor', Infinity);
  return { exponent: exponentOf(centred), fraction: x.mul(scale).mulAdd(0.5, -1) };
}

/** As `partsOf`, for any finite number above 0. */
export function partsOfAny(x: Value): Parts {
  const isSmall = x.lt(1);
  const { exponent, fraction } = partsOf(x.mul(isSmall.select(twoTo(64), twoTo(-64))));
  return { exponent: exponent.add(isSmall.select(-64, 64)), fraction };
}

function naturalLog({ exponent, fraction }: Parts): Value {
  const s = fraction.div(fraction.add(2));
  const square = s.mul(s);
  // As 2s = f − sf, the rounding of s touches only the lesser terms.
  const lesser = square.mulAdd(evaluate(FROM_CUBE, square), fraction.neg());
  return exponent.mulAdd(Math.LN2, s.mulAdd(lesser, fraction));
}

/** The natural logarithm, to more bits than a number holds. */
export function extendedLog({ exponent, fraction }: Parts): Extended {
  // s = head + tail, where the head is so short that its cube is exact.
  const inverse = fraction.add(2).reciprocal();
  const head = leadingBits(fraction.mul(inverse), 17);
  const fractionHead = leadingBits(fraction, 26);
  const remainder = head.mulAdd(-2, fraction).sub(head.mul(fractionHead));
  const tail = head.mulAdd(fractionHead.sub(fraction), remainder).mul(inverse);
  const s = head.add(tail);
  const square = s.mul(s);

  // 2s³/3 = cubic + 2 × cubicRest / 3
  const cube = head.mul(head).mul(head);
  const cubic = leadingBits(cube.mul(2 / 3), 26);
  const cubicRest = tail.mulAdd(head.mulAdd(head.add(s), square), cubic.mulAdd(-1.5, cube));

  const small = cubicRest.mulAdd(2 / 3, tail.mulAdd(2, exponent.mul(LN2[1])));
  const rest = square.mul(square).mul(s).mulAdd(evaluate(FROM_FIFTH, square), small);
  const whole = exponent.mul(LN2[0]);
  const high = leadingBits(head.mulAdd(2, whole).add(cubic).add(rest), 26);
  return { high, low: head.mulAdd(2, whole.sub(high)).add(cubic).add(rest) };
}

/** It is exact at the powers of ten, where a `floor` of it would show the least error. */
function decimalLog(parts: Parts): Value {
  const { high, low } = extendedLog(parts);
  return high.mulAdd(LOG10_E[0], high.mulAdd(LOG10_E[1], low.mul(Math.LOG10E)));
}

function logarithm(ofParts: (parts: Parts) => Value): (lanes: Lanes, x: Value) => Value {
  const slowPath: SlowPath = (_, [x]) => {
    const ifFinite = x.lt(Infinity).select(ofParts(partsOfAny(x)), x);
    return [x.gt(0).select(ifFinite, x.eq(0).select(-Infinity, NaN))];
  };
  return (lanes, x) => {
    const rare = (): Value => callShared(lanes, slowPath, [x])[0];
    return unlessRare(lanes, ofParts(partsOf(x)), isOrdinary(x).not(), rare);
  };
}

export const log = logarithm(naturalLog);
export const log10 = logarithm(decimalLog);
