// Where both sides of a switch push the state back onto it, as dry friction does, the state slides
// along it. The formulas are then the blend of both sides that keeps the guard constant. See
// Filippov, "Differential Equations with Discontinuous Righthand Sides", 1988.
import {
  constant,
  substitute,
  symbol,
  symbolsOf,
  totalDerivatives,
  type Expression,
} from '@couplet/compiler';
import { simpleOperation as apply } from '@couplet/compiler/internal';
import { planElimination } from '@couplet/compiler/internal/lanes';
import type { LocatedSwitch } from './freeze.js';

/** A switch that its own system may slide along. While it does, its mode is −1. */
export interface Slider {
  /** The number of the switch. */
  readonly index: number;
  /** The symbol that is 1 while it slides. */
  readonly slides: string;
  /** The guard's rate on either side. */
  readonly rateAbove: Expression;
  readonly rateBelow: Expression;
  /** The share of the upper side in the blend. Sliding ends where it leaves 0 to 1. */
  readonly share: Expression;
}

/** The sliders of a system, and how they change its formulas. */
export interface Sliding {
  readonly sliders: readonly Slider[];
  blend(formula: Expression): Expression;
}

export const NO_SLIDING: Sliding = { sliders: [], blend: (formula) => formula };

/** The shares are formulas, so their elimination must stay short. */
const UPDATES_PER_SLIDER = 30;

const [ZERO, ONE] = [constant(0), constant(1)];

function onSide(formula: Expression, mode: string, side: number): Expression {
  return substitute(formula, new Map([[mode, constant(side)]]));
}

/** What a formula gains when a switch goes from its lower to its upper side. */
function gainOf(formula: Expression, mode: string): Expression {
  return apply('sub', onSide(formula, mode, 1), onSide(formula, mode, -1));
}

/**
 * `rates` are those of the time and the states. A guard that reads an input has no rate that the
 * system alone could hold at 0, so `mayHold` must refuse it.
 */
export function findSliding(
  switches: readonly LocatedSwitch[],
  rates: ReadonlyMap<string, Expression>,
  mayHold: (candidate: LocatedSwitch) => boolean,
): Sliding {
  const found = switches.flatMap((candidate, index) => {
    if (!candidate.isSign || !candidate.jumps || !mayHold(candidate)) return [];
    const [rate] = totalDerivatives([candidate.guard], rates);
    const { mode } = candidate;
    return symbolsOf(rate).has(mode) ? [{ index, mode, rate, slides: `#slides${index}` }] : [];
  });
  const numbers = new Map(found.map(({ mode }, number) => [mode, number]));
  const slidersIn = (formula: Expression): number[] =>
    [...symbolsOf(formula)].flatMap((name) => numbers.get(name) ?? []);
  const pattern = found.map(({ rate }) => slidersIn(rate));
  const plan = planElimination(pattern, UPDATES_PER_SLIDER * found.length);
  if (found.length === 0 || !plan) return NO_SLIDING;

  // Each guard that slides has the rate 0. The row of any other says that its share is 0.
  const isSliding = found.map(({ slides }) => symbol(slides));
  const entries = Array.from({ length: plan.entries }, () => ZERO);
  for (const [row, { rate }] of found.entries()) {
    for (const column of pattern[row]) {
      const both = apply('and', isSliding[row], isSliding[column]);
      const gain = gainOf(rate, found[column].mode);
      entries[plan.slotOf(row, column)] = apply('select', both, gain, row === column ? ONE : ZERO);
    }
  }
  const lessProduct = (from: Expression, a: Expression, b: Expression, pivot: number): Expression =>
    apply('sub', from, apply('div', apply('mul', a, b), entries[pivot]));
  for (const [target, left, right, pivot] of plan.updates) {
    entries[target] = lessProduct(entries[target], entries[left], entries[right], pivot);
  }
  const x = found.map(({ rate }, row) => apply('select', isSliding[row], apply('neg', rate), ZERO));
  for (const [row, slot, column] of [...plan.forward, ...plan.backward]) {
    x[row] = lessProduct(x[row], entries[slot], x[column], column);
  }
  const shares = x.map((value, row) => apply('div', value, entries[row]));

  return {
    sliders: found.map(({ index, mode, rate, slides }, number) => ({
      index,
      slides,
      rateAbove: onSide(rate, mode, 1),
      rateBelow: onSide(rate, mode, -1),
      share: shares[number],
    })),
    blend: (formula) =>
      slidersIn(formula).reduce((sum, number) => {
        const gained = apply('mul', shares[number], gainOf(formula, found[number].mode));
        return apply('add', sum, apply('select', isSliding[number], gained, ZERO));
      }, formula),
  };
}
