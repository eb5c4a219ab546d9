import { columnsOf } from '@couplet/core/internal';
import type { Model } from '../model.js';

/** The names that give a system's result columns. */
export interface Signals {
  readonly name: string;
  readonly states: readonly string[];
  readonly outputs: readonly string[];
}

/** The result columns of a merged model, as they are without merging. */
export interface OriginalColumns {
  readonly names: readonly string[];
  /** For each, its index among the columns of the systems that run. */
  readonly order: readonly number[];
}

/** How to show the columns of these systems, if the model is merged. */
export function originalColumns(
  model: Model,
  systems: readonly Signals[],
): OriginalColumns | undefined {
  const { merged } = model;
  if (!merged) return undefined;
  const parts = new Map(
    merged.systems.map((name) => [name, { name, states: [] as string[], outputs: [] as string[] }]),
  );
  for (const system of systems) {
    for (const kind of ['states', 'outputs'] as const) {
      for (const signal of system[kind]) {
        const column = originalName(model, `${system.name}.${signal}`);
        const dot = column.indexOf('.');
        parts.get(column.slice(0, dot))?.[kind].push(column.slice(dot + 1));
      }
    }
  }
  const indices = new Map(
    columnsOf(systems).map((column, index) => [originalName(model, column), index]),
  );
  const names = columnsOf([...parts.values()]);
  return { names, order: names.map((name) => indices.get(name) as number) };
}

/** A column without the merged system's name before it. */
export function originalName({ merged }: Model, column: string): string {
  return merged && column.startsWith(`${merged.name}.`)
    ? column.slice(merged.name.length + 1)
    : column;
}
