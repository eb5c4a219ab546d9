import { symbol } from '@couplet/compiler';
import type { Connection } from '@couplet/core';
import type { EquationSpec, Metric } from '@couplet/model';
import { outputNames, stateNames } from '../systems/causes.js';
import type { LaneSpec } from '../systems/lane-system.js';
import { columnsIn } from './metric.js';

/** Where a result column is found: among a system's states, or its outputs. */
export interface ColumnSource {
  readonly system: number;
  readonly part: 'states' | 'outputs';
  readonly index: number;
}

/** Systems in which each metric finds all that it reads. */
export interface MeteredModel {
  readonly specs: readonly LaneSpec[];
  readonly connections: readonly Connection[];
  /** For each metric, the system that it watches, and where that has each of its columns. */
  readonly homes: readonly { system: number; sources: ReadonlyMap<string, ColumnSource> }[];
}

/** No system or signal of a model has a name that begins so. */
const HIDDEN = '#';

/** Every state and output by its column's name. An output that is a state has that state's. */
export function columnSources(specs: readonly LaneSpec[]): Map<string, ColumnSource> {
  const sources = new Map<string, ColumnSource>();
  for (const [system, spec] of specs.entries()) {
    for (const [part, names] of [
      ['outputs', outputNames(spec)],
      ['states', stateNames(spec)],
    ] as const) {
      names.forEach((name, index) => sources.set(`${spec.name}.${name}`, { system, part, index }));
    }
  }
  return sources;
}

/**
 * A kernel reads a system only while it integrates. So a metric of several systems gets one more,
 * which has their signals as inputs.
 */
export function withMetricSystem(
  given: readonly LaneSpec[],
  wires: readonly Connection[],
  metrics: readonly Metric[],
): MeteredModel {
  const sources = columnSources(given);
  const specs = [...given];
  const connections = [...wires];
  const gathered = new Map<string, ColumnSource>();

  function gather(column: string): void {
    if (gathered.has(column)) return;
    const { system, part, index } = sources.get(column) as ColumnSource;
    const spec = specs[system];
    const input = `${HIDDEN}${gathered.size}`;
    if (part === 'states' && spec.kind === 'equations') {
      const expression = symbol(stateNames(spec)[index]);
      specs[system] = { ...spec, outputs: [...spec.outputs, { name: input, expression }] };
    }
    const output = {
      system: spec.name,
      name: part === 'states' ? input : outputNames(spec)[index],
    };
    connections.push({ input: { system: HIDDEN, name: input }, output });
    gathered.set(column, { system: given.length, part: 'outputs', index: gathered.size });
  }

  const homes = metrics.map((metric) => {
    const columns = columnsIn(metric);
    const [system = 0, ...others] = new Set(columns.map((column) => sources.get(column)?.system));
    if (others.length === 0) return { system, sources };
    columns.forEach(gather);
    return { system: given.length, sources: gathered };
  });
  if (gathered.size > 0) specs.push(gatheringSystem(gathered.size));
  return { specs, connections, homes };
}

function gatheringSystem(count: number): EquationSpec {
  const inputs = Array.from({ length: count }, (_, index) => `${HIDDEN}${index}`);
  const outputs = inputs.map((input) => ({ name: `${input}out`, expression: symbol(input) }));
  return { kind: 'equations', name: HIDDEN, inputs, states: [], outputs, integrator: {} };
}
