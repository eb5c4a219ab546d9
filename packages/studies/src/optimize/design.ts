import type { Point } from '../box.js';

/** A case that has been run. If it failed or a metric is empty, its cost and violation are infinite. */
export interface Design {
  readonly point: Point;
  /** To be lowered. */
  readonly cost: number;
  /** How far it misses the constraints. 0 if it is feasible. */
  readonly violation: number;
  /** Its metrics. */
  readonly values: readonly number[];
}

/** Runs a population. */
export type Evaluate = (points: readonly Point[]) => Promise<Design[]>;

/**
 * Negative if the first is better. Feasibility comes before cost, so that constraints need no
 * penalty factor: Deb, Comput. Methods Appl. Mech. Eng. 186 (2000).
 */
export function compareDesigns(one: Design, other: Design): number {
  return one.violation - other.violation || one.cost - other.cost || 0;
}
