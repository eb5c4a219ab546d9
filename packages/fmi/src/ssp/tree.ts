import { InputError } from '@couplet/core';
import { readUnits, type Unit } from '../description/units.js';
import { MOST_SSP_ELEMENTS } from '../files/limits.js';
import { inside, type Location } from '../files/location.js';
import type { Element } from '../files/xml.js';
import type { Fmu } from '../description/description.js';
import { DEFAULT_STRUCTURE, locate, type Sources } from './sources.js';

export const STRUCTURE_TAG = 'SystemStructureDescription';
const DEEPEST_NESTING = 32;

/** A system, an FMU or a reference to a signal dictionary. */
export interface Node {
  readonly name: string;
  /** The names from below the root down to its own, joined by dots. */
  readonly path: string;
  readonly parent: Node | undefined;
  /** Its element. A component that refers to a system has that system's first, and then its own. */
  readonly elements: readonly Element[];
  /** The file of a component. */
  readonly source?: Location;
  readonly fmu?: Fmu;
  readonly children: Map<string, Node>;
  readonly connectors: ReadonlyMap<string, Connector>;
}

export interface Connector {
  readonly kind: string | undefined;
  readonly unit: Unit | undefined;
}

/** The units that a document defines, by name. One that it only names is known by that name. */
export function unitFinder(document: Element): (typed: Element | undefined) => Unit | undefined {
  const units = readUnits(document.all('Units', 'Unit'));
  return (typed) => {
    const name = typed?.text('unit')?.trim();
    return name ? (units.get(name) ?? { name }) : undefined;
  };
}

export function nodesBelow(node: Node): Node[] {
  return [node, ...[...node.children.values()].flatMap(nodesBelow)];
}

interface Definition {
  readonly element: Element;
  readonly document: Element;
}

function connectorsOf(definitions: readonly Definition[]): Map<string, Connector> {
  const connectors = new Map<string, Connector>();
  for (const { element, document } of definitions) {
    const unitOf = unitFinder(document);
    for (const connector of element.all('Connectors', 'Connector')) {
      const name = connector.required('name');
      const unit = connector.children.map(unitOf).find(Boolean) ?? connectors.get(name)?.unit;
      connectors.set(name, { kind: connector.text('kind'), unit });
    }
  }
  return connectors;
}

function rootOf(document: Element): Definition {
  return { document, element: document.first('System') ?? document.fail('There is no <System>.') };
}

/** Reads the hierarchy of a system structure, with the files that it refers to. */
export async function readTree(document: Element, sources: Sources): Promise<Node> {
  let count = 0;

  /** The system that a component stands for, unless it is an FMU. */
  async function referredSystem({
    element,
    document,
  }: Definition): Promise<Definition | undefined> {
    const source =
      element.text('source') ??
      element.fail(`'${element.text('name')}' has no source to simulate.`);
    const [file, fragment = ''] = source.split('#');
    const type = element.text('type') ?? 'application/x-fmu-sharedlibrary';
    if (file === '') {
      const system = document
        .descendants()
        .find((other) => other.tag === 'System' && other.text('id') === fragment);
      return { document, element: system ?? element.fail(`No system has the id '${fragment}'.`) };
    }
    if (type === 'application/x-ssp-definition' || /\.ssd$/i.test(file)) {
      return rootOf(await sources.document(locate(element), STRUCTURE_TAG));
    }
    if (type === 'application/x-ssp-package' || /\.ssp$/i.test(file)) {
      return rootOf(
        await sources.document(
          inside(locate(element), fragment || DEFAULT_STRUCTURE),
          STRUCTURE_TAG,
        ),
      );
    }
    if (type === 'application/x-fmu-sharedlibrary' || /\.fmu$/i.test(file)) return undefined;
    return element.fail(
      `Components of type '${type}' are not supported, only FMUs and SSP systems.`,
    );
  }

  async function readNode(own: Definition, parent: Node | undefined, depth: number): Promise<Node> {
    const { element } = own;
    if (depth > DEEPEST_NESTING) {
      element.fail(
        `Systems are nested more than ${DEEPEST_NESTING} deep. Does one contain itself?`,
      );
    }
    if (++count > MOST_SSP_ELEMENTS)
      element.fail(`There are more than ${MOST_SSP_ELEMENTS} elements.`);
    const isComponent = element.tag === 'Component';
    const referred = isComponent ? await blaming(element, () => referredSystem(own)) : undefined;
    const source =
      isComponent && !element.required('source').startsWith('#') ? locate(element) : undefined;
    const definitions = referred ? [referred, own] : [own];
    const name = parent ? element.required('name') : '';
    const node: Node = {
      name,
      path: parent?.path ? `${parent.path}.${name}` : name,
      parent,
      elements: definitions.map((definition) => definition.element),
      source,
      fmu: source && !referred ? await blaming(element, () => sources.fmu(source)) : undefined,
      children: new Map(),
      connectors: connectorsOf(definitions),
    };
    const [{ element: system, document }] = definitions;
    for (const child of system.first('Elements')?.children ?? []) {
      const read = await readNode({ element: child, document }, node, depth + 1);
      if (node.children.has(read.name)) child.fail(`Two elements are named '${read.name}'.`);
      node.children.set(read.name, read);
    }
    return node;
  }

  return readNode(rootOf(document), undefined, 0);
}

/** Gives a refusal that has no line the line of the element that led to it. */
export async function blaming<Result>(
  element: Element,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof InputError && error.place?.line === undefined) element.fail(error.message);
    throw error;
  }
}
