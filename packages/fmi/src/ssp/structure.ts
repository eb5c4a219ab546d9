import type { Connection } from '@couplet/core';
import { extname } from 'node:path';
import type { Experiment, Fmu, InterfaceName } from '../description/description.js';
import { readExperiment } from '../description/read-description.js';
import { Signals, type FmuValue } from '../description/signals.js';
import { resolveStartValues } from '../description/start-values.js';
import { inside } from '../files/location.js';
import { numberFrom, type Element } from '../files/xml.js';
import { chooseStepping } from '../stepping-mode.js';
import { readBindings } from './bindings.js';
import { flatten } from './flatten.js';
import { Links, nameOfEnd } from './links.js';
import { DEFAULT_STRUCTURE, Sources } from './sources.js';
import { blaming, nodesBelow, readTree, STRUCTURE_TAG, type Node } from './tree.js';

/** An FMU in a system structure. */
export interface Component {
  /** The names of the systems around it, below the root, and its own, joined by dots. */
  readonly name: string;
  readonly fmu: Fmu;
  /** Its bound parameters and start values, in its own units. */
  readonly set: ReadonlyMap<string, FmuValue>;
  readonly interface?: InterfaceName;
}

/** A system structure with its hierarchy flattened. */
export interface SystemStructure {
  readonly components: readonly Component[];
  /** From FMU to FMU, with units and transformations as gain and offset. */
  readonly connections: readonly Connection[];
  readonly experiment: Experiment;
  /** The paths of all files on disk that it is made of. */
  readonly files: readonly string[];
  /** What the file asks for and does not get. */
  readonly warnings: readonly string[];
}

const INTERFACES = new Map<string | undefined, InterfaceName>([
  ['CoSimulation', 'co-simulation'],
  ['ModelExchange', 'model-exchange'],
]);

/** SSP has no macro-step. These are the annotations for one of libcosim, Ecos and OMSimulator. */
const STEP_ANNOTATIONS = [
  ['FixedStepAlgorithm', 'baseStepSize'],
  ['FixedStepMaster', 'stepSize'],
  ['VariableStepMaster', 'maximumStepSize'],
];

function annotatedStep(document: Element): number | undefined {
  const elements = document.descendants();
  return STEP_ANNOTATIONS.flatMap(([tag, attribute]) =>
    elements
      .filter((element) => element.tag === tag)
      .map((element) => numberFrom(element.text(attribute) ?? '')),
  ).find((step) => step !== undefined && step > 0);
}

async function openStructure(
  path: string,
): Promise<{ sources: Sources; document: Element; root: Node; experiment: Experiment }> {
  const sources = new Sources();
  const isPackage = extname(path).toLowerCase() !== '.ssd';
  const document = await sources.document(
    isPackage ? inside({ path }, DEFAULT_STRUCTURE) : { path },
    STRUCTURE_TAG,
  );
  const experiment = {
    ...readExperiment(document.first('DefaultExperiment')),
    step: annotatedStep(document),
  };
  return { sources, document, root: await readTree(document, sources), experiment };
}

/** A structure's FMUs and connections as it declares them, whether or not they can run. */
export async function outlineStructure(
  path: string,
): Promise<{ experiment: Experiment; fmus: Map<string, Fmu>; connections: string[] }> {
  const { root, experiment } = await openStructure(path);
  return {
    experiment,
    fmus: new Map(nodesBelow(root).flatMap(({ path: name, fmu }) => (fmu ? [[name, fmu]] : []))),
    connections: new Links(root).all.map(({ from, to }) => `${nameOfEnd(to)}: ${nameOfEnd(from)}`),
  };
}

/** Reads an `.ssp` package or an `.ssd` file of SSP 1.0 or 2.0. No code of its FMUs runs. */
export async function readSystemStructure(path: string): Promise<SystemStructure> {
  const { sources, document, root, experiment } = await openStructure(path);
  const warnings = new Set<string>();
  const bound = await readBindings(root, sources, warnings);
  const connections = flatten(root, bound, warnings);

  const components = new Map<string, Component>();
  for (const node of nodesBelow(root)) {
    const { path: name, fmu, elements } = node;
    if (!fmu) continue;
    if (components.has(name)) elements[0].fail(`Two components have the full name '${name}'.`);
    const wanted = INTERFACES.get(elements[0].text('implementation'));
    await blaming(elements[0], () => chooseStepping(fmu, { interface: wanted }));
    const values = [...(bound.get(node) ?? [])];
    const set = new Map(values.map(([variable, { value }]) => [variable, value]));
    const signals = new Signals(fmu.description, set);
    for (const [variable, { value, element }] of values) {
      await blaming(element, () =>
        resolveStartValues(fmu.description, signals, new Map([[variable, value]])),
      );
    }
    components.set(name, { name, fmu, set, interface: wanted });
  }
  if (components.size === 0) document.fail('The system has no FMUs.');
  return {
    components: [...components.values()],
    connections,
    experiment,
    files: [...sources.paths],
    warnings: [...warnings],
  };
}
