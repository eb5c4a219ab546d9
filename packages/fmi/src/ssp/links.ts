import type { Element } from '../files/xml.js';
import { nodesBelow, type Node } from './tree.js';

/** A connector, or a part of an array connector. */
export interface End {
  readonly node: Node;
  readonly name: string;
  /** Subscripts, counted from 0, that restrict a connection to a part of an array. */
  readonly indices: readonly number[];
}

/** A connection, in the direction in which values flow. */
export interface Link {
  readonly from: End;
  readonly to: End;
  readonly element: Element;
}

const GIVING_KINDS = ['output', 'calculatedParameter', 'constant', 'local', 'independent'];
const TAKING_KINDS = ['input', 'parameter', 'structuralParameter'];

export function nameOfEnd({ node, name }: Pick<End, 'node' | 'name'>): string {
  return node.path ? `${node.path}.${name}` : name;
}

function endOf(system: Node, connection: Element, side: 'start' | 'end'): End {
  const elementName = connection.text(`${side}Element`);
  const name = connection.required(`${side}Connector`);
  const node = elementName
    ? (system.children.get(elementName) ?? connection.fail(`There is no element '${elementName}'.`))
    : system;
  const isKnown = node.fmu ? node.fmu.description.byName.has(name) : node.connectors.has(name);
  if (!isKnown) {
    connection.fail(
      `There is no ${node.fmu ? 'variable' : 'connector'} '${nameOfEnd({ node, name })}'.`,
    );
  }
  return { node, name, indices: connection.numbers(`${side}Indices`) ?? [] };
}

/** 1 if an end gives values to a connection in this system, -1 if it takes them, 0 if either. */
function roleOf({ node, name }: End, system: Node): number {
  const kind =
    node.fmu?.description.byName.get(name)?.causality ?? node.connectors.get(name)?.kind ?? '';
  const outwards = Number(GIVING_KINDS.includes(kind)) - Number(TAKING_KINDS.includes(kind));
  return node === system ? -outwards : outwards;
}

/** `start` and `end` say nothing of a connection's direction: the kinds of its connectors do. */
function linkOf(system: Node, element: Element): Link {
  const [start, end] = [endOf(system, element, 'start'), endOf(system, element, 'end')];
  const [startRole, endRole] = [roleOf(start, system), roleOf(end, system)];
  const isParameter = ({ node, name }: End): boolean =>
    node.fmu?.description.byName.get(name)?.causality === 'parameter';
  // The standard has no connection from one FMU's parameter to another's, but tools write them.
  if (startRole * endRole > 0 && !isParameter(start)) {
    const role = startRole > 0 ? 'give' : 'take';
    element.fail(`'${nameOfEnd(start)}' and '${nameOfEnd(end)}' both ${role} values.`);
  }
  return startRole >= endRole
    ? { from: start, to: end, element }
    : { from: end, to: start, element };
}

/** The system that defines the dictionary which a reference names. */
function dictionaryOwner(reference: Node, name: string): Node {
  for (let node = reference.parent; node; node = node.parent) {
    const dictionaries = node.elements[0].all('SignalDictionaries', 'SignalDictionary');
    if (dictionaries.some((dictionary) => dictionary.text('name') === name)) return node;
  }
  return reference.elements[0].fail(`There is no signal dictionary '${name}'.`);
}

/** All references to one entry of a signal dictionary are one connector. */
function keyOf({ node, name }: Pick<End, 'node' | 'name'>): string {
  if (node.elements[0].tag !== 'SignalDictionaryReference')
    return JSON.stringify([node.path, name]);
  const dictionary = node.elements[0].required('dictionary');
  return JSON.stringify([dictionaryOwner(node, dictionary).path, dictionary, name]);
}

/** The connections of a whole hierarchy. */
export class Links {
  readonly all: readonly Link[];
  private readonly inbound = new Map<string, Link[]>();

  constructor(root: Node) {
    this.all = nodesBelow(root).flatMap((system) =>
      system.elements[0].all('Connections', 'Connection').map((element) => linkOf(system, element)),
    );
    for (const link of this.all) {
      const rivals = this.inbound.get(keyOf(link.to)) ?? [];
      if (rivals.some(({ to }) => overlap(to.indices, link.to.indices))) {
        link.element.fail(`'${nameOfEnd(link.to)}' has more than one source.`);
      }
      this.inbound.set(keyOf(link.to), [...rivals, link]);
    }
  }

  /** The chain of links that feeds a connector or one of its elements, and where it begins. */
  trace(end: End): { origin: End; chain: Link[] } {
    const chain: Link[] = [];
    for (let origin = end; ;) {
      const { indices } = origin;
      const link = this.inbound.get(keyOf(origin))?.find(({ to }) => overlap(to.indices, indices));
      if (!link) return { origin, chain };
      if (chain.includes(link)) link.element.fail('The connections lead round in a circle.');
      chain.unshift(link);
      origin = {
        ...link.from,
        indices: [...link.from.indices, ...indices.slice(link.to.indices.length)],
      };
    }
  }
}

function overlap(a: readonly number[], b: readonly number[]): boolean {
  return a.every((index, i) => i >= b.length || index === b[i]);
}
