import type { Lanes } from '../lanes.js';
import type { Value } from '../values.js';
import { hasSignBit, leadingBits, powerOfTwo } from './bits.js';
import { EXP_LIMIT, joinExponential, splitExponential } from './exponential.js';
import { extendedLog, isOrdinary, partsOf, partsOfAny, type Parts } from './logarithm.js';
import { callShared, unlessRare } from './rare-case.js';

/** Up to this, e^x is a normal number. */
const NORMAL_LIMIT = 708;

/** y ln x, as an exact product and a small rest. */
function logOfPower(x: Parts, y: Value): [Value, Value] {
  const { high, low } = extendedLog(x);
  const head = leadingBits(y, 26);
  return [head.mul(high), y.sub(head).mulAdd(high, y.mul(low))];
}

/** x^y for an x that is not negative, unless x is 1 or y is 0. */
function powerOfSize(x: Value, y: Value): Value {
  const [product, rest] = logOfPower(partsOfAny(x), y);
  const isInRange = product.abs().lt(EXP_LIMIT).and(x.gt(0)).and(x.lt(Infinity));
  const direction = x.sub(1).mul(y.gt(0).select(1, y.lt(0).select(-1, y)));
  const limit = direction.gt(0).select(Infinity, direction.lt(0).select(0, NaN));
  return isInRange.select(joinExponential(splitExponential(product, rest)), limit);
}

/** x^y with all the special cases of C. */
function anyPower(_: Lanes, [x, y]: readonly Value[]): Value[] {
  const isOne = y
    .eq(0)
    .or(x.abs().eq(1).and(y.eq(y)))
    .or(x.eq(1));
  const size = isOne.select(1, powerOfSize(x.abs(), y));
  const isWhole = y.floor().eq(y);
  const isOdd = isWhole.and(y.mul(0.5).floor().mul(2).ne(y));
  const signed = isOdd.and(hasSignBit(x)).select(size.neg(), size);
  return [x.lt(0).and(x.gt(-Infinity)).andNot(isWhole).select(NaN, signed)];
}

export function pow(lanes: Lanes, x: Value, y: Value): Value {
  const [product, rest] = logOfPower(partsOf(x), y);
  const { exponent, excess } = splitExponential(product, rest);
  const scale = powerOfTwo(exponent);
  const isUsual = isOrdinary(x).and(product.abs().lt(NORMAL_LIMIT));
  // A base of 0 is the daily case of contact laws, such as max(depth, 0)^1.5.
  const isZero = x.eq(0).and(y.gt(0)).andNot(hasSignBit(x));
  const usual = isZero.select(0, excess.mulAdd(scale, scale));
  const rare = (): Value => callShared(lanes, anyPower, [x, y])[0];
  return unlessRare(lanes, usual, isUsual.or(isZero).not(), rare);
}
