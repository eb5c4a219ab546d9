import type { Expression } from '@couplet/compiler';
import { postOrder } from '@couplet/compiler/internal';

/** With no more nodes than this, no formula is deep enough to matter. */
const FEW_NODES = 200;

/**
 * `structuredClone` recurses, and overflows the stack on a sum of about 1,000 terms. It does not
 * enter an object twice, so what holds large formulas first lists their nodes, each after its operands.
 */
export function cloneable<Holder extends object>(
  holder: Holder,
  formulas: readonly Expression[],
): Holder {
  const nodes = postOrder(formulas);
  return nodes.length <= FEW_NODES ? holder : Object.assign({ nodes }, holder);
}
