import type { Lanes } from '../lanes.js';
import type { Elementary } from '../program.js';
import type { Value } from '../values.js';
import { cos, sin, tan } from './circular.js';
import { cosh, exp, sinh, tanh } from './exponential.js';
import { acos, asin, atan, atan2 } from './inverse-circular.js';
import { log, log10 } from './logarithm.js';
import { pow } from './power.js';

/** Each is within 4 ulp whether `mulAdd` is fused or not, and has C's special cases. */
const VECTOR_CODE: Record<Elementary, (lanes: Lanes, x: Value, y: Value) => Value> = {
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  atan2,
  sinh,
  cosh,
  tanh,
  exp,
  log,
  log10,
  pow,
};

/** An elementary function: the target's own if it is scalar, and else vector code. */
export function elementary(
  lanes: Lanes,
  name: Elementary,
  [x, ...others]: readonly Value[],
): Value {
  if (lanes.target.isScalar) return x.apply(name, ...others);
  return VECTOR_CODE[name](lanes, x, others[0]);
}
