import type { FmuValue } from '../description/signals.js';
import type { Unit } from '../description/units.js';
import type { Element } from '../files/xml.js';
import { locate, type Sources } from './sources.js';
import { forDifferences, transformValue, unitAfter, type Passage } from './transformations.js';
import { blaming, nodesBelow, unitFinder, type Node } from './tree.js';

const MOST_LISTED = 5;

/** A value that a binding gives to a variable or to a system's connector. */
export interface BoundValue {
  readonly value: FmuValue;
  /** What it is if it turns out to go to a `relativeQuantity`. */
  readonly difference: FmuValue;
  readonly unit: Unit | undefined;
  /** The depth of the binding in the hierarchy. Higher levels take precedence. */
  readonly depth: number;
  readonly element: Element;
}

/** For each node, the bound values by name, in the units of the variable or connector. */
export type BoundValues = Map<Node, Map<string, BoundValue>>;

interface Parameter {
  readonly name: string;
  readonly value: FmuValue;
  readonly unit: Unit | undefined;
  /** Of its enumeration, if its parameter set defines that. */
  readonly items: Passage['items'];
  /** The mapping entry that it goes through, or else its own element. */
  readonly element: Element;
}

/** The unit of a connector, or else of the FMU's variable behind it. */
export function unitAt(node: Node, name: string): Unit | undefined {
  const variable = node.fmu?.description.byName.get(name);
  const unit = node.connectors.get(name)?.unit ?? variable?.unit;
  return unit && variable?.isRelative ? { ...unit, isRelative: true } : unit;
}

/** A bound value after a passage. */
export function passBound(passage: Passage, bound: BoundValue): BoundValue {
  const from = { ...passage, from: bound.unit };
  const difference = transformValue(forDifferences(from), bound.difference);
  const value = passage.to?.isRelative ? difference : transformValue(from, bound.value);
  return { ...bound, value, difference, unit: unitAfter(from) };
}

function itemsOf(set: Element, typed: Element): Passage['items'] {
  const enumeration = set
    .all('Enumerations', 'Enumeration')
    .find((other) => typed.tag === 'Enumeration' && other.text('name') === typed.text('name'));
  const items = enumeration?.all('Item');
  return (
    items && new Map(items.map((item) => [item.required('name'), item.requiredNumber('value')]))
  );
}

/** Every variable or connector that a hierarchical name stands for. Names may hold dots. */
function targetsOf(node: Node, name: string): [Node, string][] {
  if (node.fmu) return node.fmu.description.byName.has(name) ? [[node, name]] : [];
  const targets: [Node, string][] = node.connectors.has(name) ? [[node, name]] : [];
  for (let dot = name.indexOf('.'); dot >= 0; dot = name.indexOf('.', dot + 1)) {
    const child = node.children.get(name.slice(0, dot));
    if (child) targets.push(...targetsOf(child, name.slice(dot + 1)));
  }
  return targets;
}

function valueOf(typed: Element): FmuValue {
  if (typed.tag === 'Binary') typed.fail('Binary parameters are not supported.');
  if (typed.tag === 'String' || typed.tag === 'Enumeration') {
    const values = typed.all('Value');
    if (values.length > 1)
      typed.fail(`Arrays of type ${typed.tag} are not supported as parameters.`);
    return (values.at(0) ?? typed).required('value');
  }
  const numbers = typed.numbers('value') ?? [];
  return numbers.length > 1 ? numbers : typed.requiredNumber('value');
}

class BindingReader {
  readonly values: BoundValues = new Map();
  readonly unmatched = new Set<string>();

  constructor(
    private readonly sources: Sources,
    private readonly warnings: Set<string>,
  ) {}

  async apply(node: Node, binding: Element, depth: number): Promise<void> {
    const prefix = binding.text('prefix') ?? '';
    const set = await this.contentOf(
      binding,
      node,
      'ParameterSet',
      binding.first('ParameterValues'),
    );
    const mappingElement = binding.first('ParameterMapping');
    const mapping =
      mappingElement &&
      (await this.contentOf(mappingElement, node, 'ParameterMapping', mappingElement));
    const entries = mapping && entriesBySource(mapping);
    const unitOf = unitFinder(set);
    for (const element of set.all('Parameters', 'Parameter')) {
      const name = prefix + element.required('name');
      const routes = entries ? (entries.get(name) ?? []) : [element];
      for (const route of routes) {
        const target = entries ? route.required('target') : name;
        // The standard has a parameter that matches nothing ignored, so that one set can serve many.
        if (targetsOf(node, target).length === 0) {
          this.unmatched.add(target);
          continue;
        }
        const typed =
          element.children.find(({ tag }) => tag !== 'Annotations' && tag !== 'Dimension') ??
          element.fail(`The parameter '${name}' has no value.`);
        this.bind(
          node,
          {
            name: target,
            value: valueOf(typed),
            unit: unitOf(typed),
            items: itemsOf(set, typed),
            element: route,
          },
          depth,
        );
      }
    }
  }

  private bind(scope: Node, { name, value, unit, items, element }: Parameter, depth: number): void {
    for (const [node, variable] of targetsOf(scope, name)) {
      const passage = {
        element,
        from: unit,
        to: unitAt(node, variable),
        items: items ?? node.fmu?.description.byName.get(variable)?.items,
        warnings: this.warnings,
      };
      const given = { value, difference: value, unit, depth, element };
      const bound = this.values.get(node) ?? new Map<string, BoundValue>();
      this.values.set(node, bound.set(variable, passBound(passage, given)));
    }
  }

  /** A parameter set or a mapping, from its own file or inline. */
  private async contentOf(
    element: Element,
    node: Node,
    tag: string,
    inline: Element | undefined,
  ): Promise<Element> {
    const type = element.text('type');
    if (type && !type.startsWith('application/x-ssp-parameter-')) {
      element.fail(`Parameter sources of type '${type}' are not supported.`);
    }
    if (!element.text('source')) {
      return (
        inline?.first(tag) ?? element.fail(`<${element.tag}> has neither a source nor a <${tag}>.`)
      );
    }
    const base = element.text('sourceBase') === 'component' ? node.source : undefined;
    return blaming(element, () => this.sources.document(locate(element, base), tag));
  }
}

function entriesBySource(mapping: Element): Map<string, Element[]> {
  const entries = new Map<string, Element[]>();
  for (const entry of mapping.all('MappingEntry')) {
    const source = entry.required('source');
    entries.set(source, [...(entries.get(source) ?? []), entry]);
  }
  return entries;
}

function depthOf({ parent }: Node): number {
  return parent ? depthOf(parent) + 1 : 0;
}

/** Applies all parameter bindings: inner ones before outer ones, and on one level in their order. */
export async function readBindings(
  root: Node,
  sources: Sources,
  warnings: Set<string>,
): Promise<BoundValues> {
  const reader = new BindingReader(sources, warnings);
  for (const node of nodesBelow(root).reverse()) {
    for (const element of node.elements) {
      for (const binding of element.all('ParameterBindings', 'ParameterBinding')) {
        await reader.apply(node, binding, depthOf(node));
      }
    }
  }
  const unmatched = [...reader.unmatched].map((name) => `'${name}'`);
  if (unmatched.length > 0) {
    const more =
      unmatched.length > MOST_LISTED ? ` and ${unmatched.length - MOST_LISTED} more` : '';
    warnings.add(
      `Bound parameters that match no variable are ignored: ${unmatched.slice(0, MOST_LISTED).join(', ')}${more}.`,
    );
  }
  return reader.values;
}
