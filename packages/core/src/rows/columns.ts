import type { NamedSystem } from '../coupling/wiring.js';

type Reporter = Pick<NamedSystem, 'name' | 'states' | 'outputs' | 'unrecorded'>;

/** The outputs that have columns of their own, by name and index in the whole model's outputs. */
export function outputColumns(systems: readonly Reporter[]): { name: string; index: number }[] {
  let index = 0;
  return systems.flatMap((system) => {
    const leftOut = new Set([...system.states, ...(system.unrecorded ?? [])]);
    return system.outputs.flatMap((output) => {
      const column = { name: `${system.name}.${output}`, index: index++ };
      return leftOut.has(output) ? [] : [column];
    });
  });
}

/** The columns of results: `system.name` of every state, then of every output that is no state. */
export function columnsOf(
  systems: readonly {
    readonly name: string;
    readonly states: readonly string[];
    readonly outputs: readonly string[];
    readonly unrecorded?: readonly string[];
  }[],
): string[] {
  const states = systems.flatMap(({ name, states }) => states.map((state) => `${name}.${state}`));
  return [...states, ...outputColumns(systems).map(({ name }) => name)];
}
