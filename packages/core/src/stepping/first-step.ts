import type { Wiring } from '../coupling/wiring.js';
import { STEP_RULE } from './step-control.js';

/** From this many continuous inputs of one system, a Jacobian costs more than some short steps. */
const MANY_INPUTS = 8;

/**
 * The first step under error control, as a share of the largest. A solve on a step that is far too
 * long is wasted, so where that is dear the steps grow from a short one.
 */
export function firstStepShare(wiring: Wiring): number {
  const counts = new Map<number, number>();
  for (const { to, held } of wiring) if (!held) counts.set(to, (counts.get(to) ?? 0) + 1);
  const isWide = [...counts.values()].some((count) => count >= MANY_INPUTS);
  const isStiff = wiring.some(({ held, isIntoStiff }) => isIntoStiff && !held);
  return isWide || isStiff ? STEP_RULE.afterJump : 1;
}
