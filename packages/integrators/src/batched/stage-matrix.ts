import { cell, DenseLu, planElimination, plus, SparseLu } from '@couplet/compiler/internal/lanes';
import type { Elimination, Index, LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import type { LaneOde } from './lane-ode.js';

/** The matrix shift × I − J of a Rosenbrock step, factored. */
export interface StageMatrix {
  solve(right: LaneArray): LaneArray;
  /** ∂fᵢ/∂t. */
  timeRate(state: Index): Value;
  /** ∂fᵢ/∂yᵢ. */
  readonly diagonal: LaneArray;
}

/** Up to this many states, a dense matrix with pivoting is as cheap as a sparse one. */
const LARGEST_DENSE = 8;

/** Each multiplication of a sparse factorisation has a row in a table. */
const MOST_UPDATES = 2_000_000;

const plans = new WeakMap<LaneOde, Elimination | undefined>();

/** Undefined if the factors would be mostly full. */
function sparsePlan(ode: LaneOde): Elimination | undefined {
  if (ode.size <= LARGEST_DENSE) return undefined;
  if (plans.has(ode)) return plans.get(ode);
  const pattern = Array.from({ length: ode.size }, (): number[] => []);
  for (const [row, column] of ode.jacobianEntries) pattern[row].push(column);
  return plans
    .set(ode, planElimination(pattern, Math.min(MOST_UPDATES, ode.size ** 3 / 10)))
    .get(ode);
}

/** `jacobian` is what `Instant.jacobian` gives. */
export function factorStageMatrix(
  lanes: Lanes,
  ode: LaneOde,
  jacobian: LaneArray,
  shift: Value,
): StageMatrix {
  const { size, jacobianEntries: entries } = ode;
  // A slope that is infinite at the start, as that of a root at 0, must not stop the step.
  const entry = (index: Index): Value => {
    const value = jacobian.get(index);
    return value.isFinite().select(value, 0);
  };
  const timeRate = (state: Index): Value => entry(plus(entries.length, state));
  const diagonal = lanes.arrayOf(size, () => 0);
  const onDiagonal = entries.flatMap(([row, column], i) => (row === column ? [[row, i]] : []));
  lanes.eachRow(onDiagonal, ([row, index]) => diagonal.overwrite(row, entry(index)));

  const plan = sparsePlan(ode);
  if (plan) {
    // A vanishing pivot spoils the step. The shorter one that follows has a larger diagonal.
    const sparse = new SparseLu(lanes, plan, false);
    sparse.reset(shift);
    const slots = entries.map(([row, column], index) => [plan.slotOf(row, column), index]);
    lanes.eachRow(slots, ([slot, index]) => sparse.add(slot, entry(index).neg()));
    sparse.factor();
    return { solve: (right) => sparse.solve(right), timeRate, diagonal };
  }
  const matrix = lanes.arrayOf(size * size, () => 0);
  const cells = entries.map(([row, column], index) => [row * size + column, index]);
  lanes.eachRow(cells, ([at, index]) => matrix.overwrite(at, entry(index).neg()));
  lanes.each(size, (i) =>
    matrix.overwrite(cell(i, size, i), matrix.get(cell(i, size, i)).add(shift)),
  );
  const dense = new DenseLu(lanes, matrix, size);
  return { solve: (right) => dense.solve(right), timeRate, diagonal };
}
