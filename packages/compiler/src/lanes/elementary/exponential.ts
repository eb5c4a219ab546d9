import type { Lanes } from '../lanes.js';
import type { Value } from '../values.js';
import { powerOfTwo, roundProduct, timesSignOf, twoTo } from './bits.js';
import { LN2 } from './constants.js';
import { economise, evaluate, factorial } from './polynomial.js';

/** (e^r − 1 − r) / r², for |r| up to ln 2 / 2. */
const CURVATURE = economise((n) => 1 / factorial(n + 2), [-0.3466, 0.3466], 10);

/** Beyond this, e^x is 0 or infinite. */
export const EXP_LIMIT = 750;

/** A power of e, as 2^exponent × (1 + excess). */
export interface Exponential {
  readonly exponent: Value;
  readonly excess: Value;
}

/** e^(x + tail), where `tail` is far smaller than x. */
export function splitExponential(x: Value, tail?: Value): Exponential {
  const exponent = roundProduct(x, Math.LOG2E);
  const high = exponent.mulAdd(-LN2[0], x);
  const low = exponent.mulAdd(-LN2[1], tail ?? 0);
  const r = high.add(low);
  return { exponent, excess: r.mul(r).mulAdd(evaluate(CURVATURE, r), low).add(high) };
}

/** Scales in two steps, so that the result overflows, or becomes subnormal, as it should. */
export function joinExponential({ exponent, excess }: Exponential): Value {
  const half = roundProduct(exponent, 0.5);
  const scale = powerOfTwo(half);
  return excess.mulAdd(scale, scale).mul(powerOfTwo(exponent.sub(half)));
}

/** The lesser of x and a limit. NaN stays NaN. */
function atMost(lanes: Lanes, x: Value, limit: number): Value {
  return lanes.number(limit).min(x);
}

/** It has no branch, as models often let it underflow. */
export function exp(lanes: Lanes, x: Value): Value {
  const bounded = lanes.number(-EXP_LIMIT).max(atMost(lanes, x, EXP_LIMIT));
  const exponent = roundProduct(bounded, Math.LOG2E);
  const r = exponent.mulAdd(-LN2[1], exponent.mulAdd(-LN2[0], bounded));
  return joinExponential({ exponent, excess: r.mul(r).mulAdd(evaluate(CURVATURE, r), r) });
}

/** e^|x| / 4, as scale × (1 + excess). It is finite wherever sinh and cosh are. */
function quarterExponential(lanes: Lanes, x: Value): { scale: Value; excess: Value } {
  const justPastOverflow = 710.6;
  const { exponent, excess } = splitExponential(atMost(lanes, x.abs(), justPastOverflow));
  return { scale: powerOfTwo(exponent, -2), excess };
}

/** With m = e^|x| − 1, it is (m + m / (m + 1)) / 2, in which nothing cancels. */
export function sinh(lanes: Lanes, x: Value): Value {
  const { scale, excess } = quarterExponential(lanes, x);
  const quarter = excess.mulAdd(scale, scale.sub(0.25));
  const size = quarter.mulAdd(2, quarter.div(quarter.add(0.25)).mul(0.5));
  return x.abs().lt(twoTo(-28)).select(x, timesSignOf(size, x));
}

export function cosh(lanes: Lanes, x: Value): Value {
  const { scale, excess } = quarterExponential(lanes, x);
  const quarter = excess.mulAdd(scale, scale);
  return quarter.mulAdd(2, lanes.number(0.125).div(quarter));
}

/** With m = e^2|x| − 1, it is m / (m + 2). */
export function tanh(lanes: Lanes, x: Value): Value {
  const whereItIsOne = 20;
  const { exponent, excess } = splitExponential(atMost(lanes, x.abs(), whereItIsOne).mul(2));
  const scale = powerOfTwo(exponent);
  const m = excess.mulAdd(scale, scale.sub(1));
  return timesSignOf(m.div(m.add(2)), x);
}
