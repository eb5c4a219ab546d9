import type { SystemDescription } from '@couplet/core';
import { wire, type Wiring } from '@couplet/core/internal';
import type { Job } from '../job.js';
import { withMetricSystem, type MeteredModel } from '../observers/metric-system.js';
import { blueprintOf, type Blueprint } from '../systems/blueprint.js';
import { findFamilies, type Family } from '../systems/families.js';
import type { LaneSpec } from '../systems/lane-system.js';

/** Where a job's systems and signals stand in the kernel. */
export interface Layout extends Omit<MeteredModel, 'connections'> {
  readonly families: readonly (Family & { readonly blueprint: Blueprint })[];
  readonly descriptions: readonly SystemDescription[];
  /** A wire for each input. The `continuous` ones come first, and are the solver's unknowns. */
  readonly wiring: Wiring;
  readonly continuous: number;
  /** For each system, the place of each of its inputs in `wiring`, and of its first output. */
  readonly inputs: readonly (readonly number[])[];
  readonly firstOutputs: readonly number[];
  readonly outputCount: number;
}

/** Up to this many systems, each has its own code, in which constants and wiring are folded. */
const MOST_UNSHARED = 4;

/** Only a target that indexes arrays can share code between systems. */
export function layOutJob(job: Job, given: readonly LaneSpec[], mayShare: boolean): Layout {
  const { model, settings, varied, metrics } = job;
  const { specs, connections, homes } = withMetricSystem(given, model.connections, metrics);
  const fixed = new Map(settings.parameters);
  for (const name of varied) fixed.delete(name);
  const watched = new Set(homes.map(({ system }) => system));
  const staysAlone = (system: number): boolean =>
    !mayShare || specs.length <= MOST_UNSHARED || watched.has(system);
  const families = findFamilies(specs, fixed, staysAlone).map((family) => ({
    ...family,
    blueprint: blueprintOf(family.template, settings),
  }));

  const descriptions: (SystemDescription & { name: string })[] = [];
  for (const { members, blueprint } of families) {
    for (const system of members) {
      descriptions[system] = { ...blueprint.describe(specs[system]), name: specs[system].name };
    }
  }
  const wires = wire(descriptions, connections);
  const order = [...wires.keys()].sort((a, b) => Number(wires[a].held) - Number(wires[b].held));
  const places: number[] = [];
  order.forEach((input, place) => (places[input] = place));
  const placesOf = (list: readonly number[]): number[] => list.map((input) => places[input]);

  const next = { input: 0, output: 0 };
  return {
    specs,
    homes,
    families,
    descriptions,
    wiring: order.map((input) => ({
      ...wires[input],
      dependsOn: placesOf(wires[input].dependsOn),
      drivenBy: placesOf(wires[input].drivenBy),
    })),
    continuous: wires.filter(({ held }) => !held).length,
    inputs: descriptions.map(({ inputs }) => inputs.map(() => places[next.input++])),
    firstOutputs: descriptions.map(
      ({ outputs }) => (next.output += outputs.length) - outputs.length,
    ),
    outputCount: next.output,
  };
}
