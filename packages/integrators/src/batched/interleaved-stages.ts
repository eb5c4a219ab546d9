import type { LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import type { ExplicitTableau } from '../tableaux/index.js';
import { combination, type Stage } from './combination.js';
import type { Instant, LaneOde, Leg } from './lane-ode.js';

/** The stages of a smaller system stay in registers in any order. */
const LEAST_STATES = 13;

/** Longer code outgrows the processor's cache of instructions, and is slow to compile. */
const MOST_STATEMENTS = 3000;

/** The results of a step. Arrays that nothing reads are pruned. */
export interface InterleavedStages {
  readonly stages: readonly LaneArray[];
  readonly state: LaneArray;
  readonly errors: LaneArray;
}

/** The states in breadth-first order, so that each comes soon after those that need it. */
function neighboursTogether(dependencies: readonly (readonly number[])[]): number[] {
  const order: number[] = [];
  const seen = new Set<number>();
  const add = (state: number): void => {
    if (!seen.has(state)) order.push(state);
    seen.add(state);
  };
  let next = 0;
  for (const first of dependencies.keys()) {
    add(first);
    while (next < order.length) dependencies[order[next++]].forEach(add);
  }
  return order;
}

function remembered(compute: (index: number) => Value): (index: number) => Value {
  const known: Value[] = [];
  return (index) => (known[index] ??= compute(index));
}

/**
 * Writes a step state after state, and each element of a stage when it is first needed. Where a
 * derivative needs only a few neighbours, the stages then pass through registers, and the step is one
 * pass over memory. Undefined, with nothing written, if that code would be too long.
 */
export function interleaveStages(
  lanes: Lanes,
  ode: LaneOde,
  instants: readonly Instant[],
  tableau: ExplicitTableau,
  leg: Leg,
): InterleavedStages | undefined {
  const { size } = ode;
  const dependencies = size >= LEAST_STATES && !lanes.target.isScalar && ode.dependencies();
  if (!dependencies) return undefined;

  const arrays = leg.rates ? [leg.rates] : [];
  const stages: Stage<number>[] = [...arrays];
  const advanced = (weights: readonly number[]): ((index: number) => Value) => {
    if (weights.length === 0) return (index) => leg.state.get(index);
    const element = combination([...stages], weights, leg.length);
    return remembered((index) => element(index, leg.state.get(index)));
  };
  for (const instant of instants) {
    const point = advanced(tableau.a[stages.length]);
    const array = lanes.array(size);
    const get = remembered((index) => {
      const rate = instant.derivative(index, point);
      array.overwrite(index, rate);
      return rate;
    });
    arrays.push(array);
    stages.push({ length: size, get });
  }

  const [state, errors] = [lanes.array(size), lanes.array(size)];
  const endOf = advanced(tableau.b);
  const errorOf = tableau.error && combination(stages, tableau.error.weights, leg.length);
  const fits = lanes.tryRerolled(neighboursTogether(dependencies), MOST_STATEMENTS, (index) => {
    for (const stage of stages) stage.get(index);
    const [value, error] = [endOf(index), errorOf?.(index, 0) ?? lanes.number(0)];
    state.overwrite(index, value);
    errors.overwrite(index, error);
    leg.onOutcome?.(index, { value, error, gain: leg.length });
  });
  return fits ? { stages: arrays, state, errors } : undefined;
}
