import type { Lanes } from '../lanes.js';
import type { Mask, Value } from '../values.js';
import { hasSignBit, timesSignOf } from './bits.js';
import { alternating, economise, evaluate } from './polynomial.js';

/** (atan t / t − 1) / t², as a polynomial of t² up to 1/4. */
const ARCTANGENT = economise((n) => -alternating(n) / (2 * n + 3), [0, 0.25], 12);

/**
 * The angle of a point in the first quadrant, measured from the nearest of an axis and the diagonal.
 * Its coordinates are not both 0, and their sum overflows only if one is infinite.
 */
function angleOf(y: Value, x: Value): Value {
  const isFlat = y.add(y).lt(x);
  const isSteep = x.add(x).lt(y);
  const across = isFlat.select(y, isSteep.select(x.neg(), y.sub(x)));
  const along = isFlat.select(x, isSteep.select(y, y.add(x)));
  const base = isFlat.select(0, isSteep.select(Math.PI / 2, Math.PI / 4));
  const t = across.div(along);
  const square = t.mul(t);
  return t.mul(square).mulAdd(evaluate(ARCTANGENT, square), t).add(base);
}

function mirrored(angle: Value, isLeft: Mask): Value {
  return isLeft.select(angle.neg().add(Math.PI), angle);
}

/** √(1 − x²), which stays accurate near ±1. */
function otherLeg(x: Value): Value {
  return x.neg().add(1).mul(x.add(1)).sqrt();
}

export function atan(lanes: Lanes, x: Value): Value {
  return timesSignOf(angleOf(x.abs(), lanes.number(1)), x);
}

export function asin(_: Lanes, x: Value): Value {
  return timesSignOf(angleOf(x.abs(), otherLeg(x)), x);
}

export function acos(_: Lanes, x: Value): Value {
  return mirrored(angleOf(otherLeg(x), x.abs()), x.lt(0));
}

export function atan2(_: Lanes, y: Value, x: Value): Value {
  const [height, width] = [y.abs(), x.abs()];
  const scale = height.min(width).gt(1).select(0.25, 1);
  // Equal sizes stand for the diagonal, or at the origin for the axis, even if they are infinite.
  const areEqual = height.eq(width);
  const angle = angleOf(
    areEqual.select(height.gt(0).select(1, 0), height.mul(scale)),
    areEqual.select(1, width.mul(scale)),
  );
  return timesSignOf(mirrored(angle, hasSignBit(x)), y);
}
