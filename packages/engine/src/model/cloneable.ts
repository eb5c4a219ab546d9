import type { Expression } from '@couplet/compiler';
import { postOrder } from '@couplet/compiler/internal';
import type { SystemSpec } from './model.js';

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

/** The roots of all formulas of a system. */
export function formulasOf(spec: SystemSpec): Expression[] {
  if (spec.kind === 'table') return [];
  if (spec.kind !== 'equations') {
    return [...spec.set.values()].flat().filter((value) => typeof value === 'object');
  }
  return [
    ...spec.states.flatMap(({ start, derivative }) => [start, derivative]),
    ...spec.outputs.map(({ expression }) => expression),
  ];
}
