import { postOrder } from '@couplet/compiler/internal';
import type { SystemSpec } from '../model.js';
import { formulasOf } from '../specs.js';

/** With no more nodes than this, no formula is deep enough to matter. */
const FEW_NODES = 200;

/**
 * `structuredClone` recurses, and overflows the stack on a sum of about 1,000 terms. It does not
 * enter an object twice, so a large system first lists its nodes, each after its operands.
 */
export function cloneable(spec: SystemSpec): SystemSpec {
  const nodes = postOrder(formulasOf(spec));
  return nodes.length <= FEW_NODES ? spec : Object.assign({ nodes }, spec);
}
