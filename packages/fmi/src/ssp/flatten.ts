import type { Connection } from '@couplet/core';
import { isNumeric, type Variable } from '../description/description.js';
import { elementName, positionsIn, Signals } from '../description/signals.js';
import { compose, IDENTITY } from '../description/units.js';
import { passBound, unitAt, type BoundValue, type BoundValues } from './bindings.js';
import { Links, nameOfEnd, type End, type Link } from './links.js';
import { forDifferences, transformSignal, unitAfter, type Passage } from './transformations.js';
import type { Node } from './tree.js';

/** A connector without a unit passes on the last one known. */
function passagesOf(chain: readonly Link[], warnings: Set<string>): Passage[] {
  let known = unitAt(chain[0].from.node, chain[0].from.name);
  const ends = [chain[0].from, chain[chain.length - 1].to].map(variableAt);
  const items = ends[0]?.items ?? ends[1]?.items;
  return chain.map(({ from, to, element }) => {
    const passage = {
      element,
      from: unitAt(from.node, from.name) ?? known,
      to: unitAt(to.node, to.name),
      items,
      warnings,
    };
    known = unitAfter(passage);
    return ends.some((variable) => variable?.isRelative) ? forDifferences(passage) : passage;
  });
}

function variableAt({ node, name }: End): Variable | undefined {
  return node.fmu?.description.byName.get(name);
}

class Flattener {
  readonly connections: Connection[] = [];

  constructor(
    private readonly links: Links,
    private readonly bound: BoundValues,
    private readonly warnings: Set<string>,
  ) {}

  /** Feeds an FMU's variable from whatever its connections lead back to. */
  feed(end: End, variable: Variable): void {
    const whole = this.links.trace(end);
    const isPiecewise = whole.chain.some(
      ({ from, to }) => from.indices.length + to.indices.length > 0,
    );
    if (!isPiecewise && !this.isRunning(whole.origin)) {
      this.passValue(end, whole.chain);
      return;
    }
    const { element } = whole.chain[whole.chain.length - 1];
    if (variable.causality !== 'input') {
      element.fail(
        `The parameter '${nameOfEnd(end)}' can take only a whole bound value, not a computed one.`,
      );
    }
    if (
      variable.type === 'Binary' ||
      (variable.type === 'String' && variable.dimensions.length > 0)
    ) {
      element.fail('Binary signals and arrays of strings are not supported.');
    }
    const positions = positionsIn(this.shapeAt(end));
    if (!isPiecewise && this.shapeAt(whole.origin).join() !== this.shapeAt(end).join()) {
      element.fail(
        `'${nameOfEnd(whole.origin)}' and '${nameOfEnd(end)}' differ in their dimensions.`,
      );
    }
    const connected = positions.filter((indices) => this.connect({ ...end, indices }, variable));
    if (positions.length > 0 && connected.length === 0) {
      element.fail(`The indices, which count from 0, match no element of '${nameOfEnd(end)}'.`);
    }
  }

  private connect(end: End, target: Variable): boolean {
    const { origin, chain } = this.links.trace(end);
    if (chain.length === 0) return false;
    const source = variableAt(origin);
    const shape = this.shapeAt(origin);
    const { indices } = origin;
    if (
      !source ||
      source.type === 'Binary' ||
      shape.length !== indices.length ||
      indices.some((at, i) => at >= shape[i])
    ) {
      return chain[0].element.fail(
        `'${elementName(nameOfEnd(origin), indices)}' is not one number of an FMU.`,
      );
    }
    if (isNumeric(source) !== isNumeric(target)) {
      chain[0].element.fail(
        `Only one of '${nameOfEnd(origin)}' and '${nameOfEnd(end)}' is a string.`,
      );
    }
    const { gain, offset } = passagesOf(chain, this.warnings)
      .map(transformSignal)
      .reduce(compose, IDENTITY);
    this.connections.push({
      input: { system: end.node.path, name: elementName(target.name, end.indices) },
      output: { system: origin.node.path, name: elementName(source.name, indices) },
      ...(gain !== 1 && { gain }),
      ...(offset !== 0 && { offset }),
    });
    return true;
  }

  /** Whether a value is known only once an FMU runs. */
  private isRunning(origin: End): boolean {
    const variable = variableAt(origin);
    if (!variable || /^(structuralP|p)arameter$/.test(variable.causality)) return false;
    return origin.node.connectors.get(origin.name)?.kind !== 'constant';
  }

  /** Hands down the value that is bound furthest up a chain, unless a higher level binds the end itself. */
  private passValue({ node, name }: End, chain: readonly Link[]): void {
    const passages = passagesOf(chain, this.warnings);
    const start = variableAt(chain[0].from)?.start;
    const value = start?.length === 1 ? start[0] : start;
    const { from: unit, element } = passages[0];
    let carried: BoundValue | undefined =
      this.boundAt(chain[0].from) ??
      (value === undefined ? undefined : { value, difference: value, unit, depth: 0, element });
    for (const [i, { to }] of chain.entries()) {
      const own = this.boundAt(to);
      carried =
        carried && !(own && own.depth < carried.depth) ? passBound(passages[i], carried) : own;
    }
    if (carried)
      this.bound.set(
        node,
        (this.bound.get(node) ?? new Map<string, BoundValue>()).set(name, carried),
      );
  }

  private boundAt({ node, name }: End): BoundValue | undefined {
    return this.bound.get(node)?.get(name);
  }

  private shapeAt(end: End): readonly number[] {
    const { fmu } = end.node;
    const variable = variableAt(end);
    if (!fmu || !variable?.dimensions.length) return [];
    const set = [...(this.bound.get(end.node) ?? [])].map(
      ([name, { value }]) => [name, value] as const,
    );
    return new Signals(fmu.description, new Map(set)).shapeOf(variable);
  }
}

/**
 * Follows every connection through the hierarchy to the FMU at its far end. Where that end is a
 * bound connector instead, its value is added to `bound`.
 */
export function flatten(root: Node, bound: BoundValues, warnings: Set<string>): Connection[] {
  const links = new Links(root);
  const flattener = new Flattener(links, bound, warnings);
  const ends = new Map(
    links.all.map(({ to }) => [JSON.stringify([to.node.path, to.name]), { ...to, indices: [] }]),
  );
  // Parameters come first, since structural ones decide the sizes of signals.
  for (const isInput of [false, true]) {
    for (const end of ends.values()) {
      const variable = variableAt(end);
      if (variable && (variable.causality === 'input') === isInput) flattener.feed(end, variable);
    }
  }
  return flattener.connections;
}
