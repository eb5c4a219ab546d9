import type { Wiring } from './wiring.js';

function positionsAmong(inputs: readonly number[]): (needed: readonly number[]) => number[] {
  const positions = new Map(inputs.map((input, position) => [input, position]));
  return (needed) => needed.flatMap((input) => positions.get(input) ?? []);
}

/** What each residual depends on at one instant, where the unknowns are the values of `inputs`. */
export function instantDependencies(wiring: Wiring, inputs: readonly number[]): number[][] {
  const positionsOf = positionsAmong(inputs);
  return inputs.map((input) => positionsOf(wiring[input].dependsOn));
}

/** The same over a step, where the unknowns are the values of `inputs` and then their slopes. */
export function stepDependencies(wiring: Wiring, inputs: readonly number[]): number[][] {
  const positionsOf = positionsAmong(inputs);
  const rows = inputs.map((input) => {
    const values = positionsOf(wiring[input].drivenBy);
    return [...values, ...values.map((position) => inputs.length + position)];
  });
  return [...rows, ...rows];
}
