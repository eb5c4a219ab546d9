import { clampToUnit, type Point } from '../box.js';
import type { Design, Evaluate } from './design.js';

/** The most cost that is given up for a margin, and the least that counts as a jump, as shares. */
const MOST_LOSS = 1e-4;
const LEAST_JUMP = 1e-2;
/** The margins that are tried, in units of the tolerance. */
const MARGINS = [30, 4, 0.1];
/** Each candidate is this many times further down the ranking than the one before. */
const RANK_GROWTH = 1.5;

/** How to judge the surroundings of a design. */
export interface MarginRule {
  /** The relative error of a case. */
  readonly tolerance: number;
  /** As `Box.scalesAt`. */
  scalesAt(point: Point): readonly number[];
  /** A size of costs to go by where the best is near 0. */
  readonly costScale: number;
}

/**
 * The best design whose close neighbours are feasible too, and about as good. An optimum tends to
 * lie on the edge of a constraint or of a jump in the cost, such as a settling time has, and a run
 * that rounds differently would land on the other side. `ranked` are feasible, the best first.
 */
export async function bestWithMargin(
  ranked: readonly Design[],
  evaluate: Evaluate,
  { tolerance, scalesAt, costScale }: MarginRule,
): Promise<Design | undefined> {
  const size = Math.max(Math.abs(ranked[0].cost), costScale);
  const worstCost = ranked[0].cost + MOST_LOSS * size;
  for (const margin of MARGINS) {
    for (let rank = 0; ranked[rank]?.cost <= worstCost; rank = Math.floor(rank * RANK_GROWTH) + 1) {
      const { point, cost } = ranked[rank];
      const neighbours = scalesAt(point).flatMap((scale, unknown) =>
        [-margin, margin].map((offset) =>
          point.with(unknown, clampToUnit(point[unknown] + offset * tolerance * scale)),
        ),
      );
      const around = await evaluate(neighbours);
      const isSafe = around.every(
        (each) => each.violation === 0 && each.cost <= cost + LEAST_JUMP * size,
      );
      if (isSafe) return ranked[rank];
    }
  }
  return undefined;
}
