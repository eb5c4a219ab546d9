import type { Expression, Operator } from '../../expression/expression.js';
import { postOrder } from '../../expression/walk.js';

/** The operators whose result jumps when an operand changes in its last digit. */
const JUMPING = new Set<Operator>([
  ...(['lt', 'le', 'gt', 'ge', 'eq', 'ne', 'and', 'or', 'not'] as const),
  ...(['sign', 'floor', 'element', 'search', 'interval'] as const),
]);

/**
 * The nodes that must be computed as written, because a last digit may decide a switch: all that
 * lie under one, or under a root before number `firstRate`, which a switch elsewhere may read. No
 * product with a reciprocal and no fused multiply-add may stand in for them.
 */
export function exactNodes(roots: readonly Expression[], firstRate: number): Set<Expression> {
  const exact = new Set(roots.slice(0, firstRate));
  for (const node of postOrder(roots).reverse()) {
    if (node.kind !== 'operation') continue;
    if (node.operator === 'select') exact.add(node.operands[0]);
    if (!exact.has(node) && !JUMPING.has(node.operator)) continue;
    for (const operand of node.operands) exact.add(operand);
  }
  return exact;
}
