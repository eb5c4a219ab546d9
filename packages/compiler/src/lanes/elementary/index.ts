import type { Lanes } from '../lanes.js';
import type { Elementary } from '../program.js';
import type { Value } from '../values.js';

/** An elementary function: the target's own if it is scalar, and else vector code. */
export function elementary(
  lanes: Lanes,
  name: Elementary,
  [x, ...others]: readonly Value[],
): Value {
  if (lanes.target.isScalar) return x.apply(name, ...others);
  throw new Error(`${name} has no vector code`);
}
