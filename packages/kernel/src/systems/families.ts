import { constant, symbol, type Expression } from '@couplet/compiler';
import { applyOperator, foldExpressions, withOperands } from '@couplet/compiler/internal';
import { TIME } from '@couplet/integrators/internal';
import { stateNames } from './causes.js';
import type { LaneSpec } from './lane-system.js';

/** A number, or the name of a parameter whose value each case brings. */
export type Constant = number | string;

/** Systems whose formulas are the same up to names and constants. They share one body of code. */
export interface Family {
  /** The first member, with a symbol of `constants` wherever a parameter stands or members differ. */
  readonly template: LaneSpec;
  /** The numbers of the members among the systems. */
  readonly members: readonly number[];
  /** What each of those symbols stands for, in each member. */
  readonly constants: ReadonlyMap<string, readonly Constant[]>;
}

/** The same system with each of its formulas replaced, always in the same order. */
function mapFormulas(spec: LaneSpec, map: (formula: Expression) => Expression): LaneSpec {
  const optional = (formula: Expression | undefined): Expression | undefined =>
    formula && map(formula);
  if (spec.kind === 'table') return spec;
  if (spec.kind === 'delay')
    return { ...spec, delay: map(spec.delay), start: optional(spec.start) };
  return {
    ...spec,
    states: spec.states.map((s) => ({ ...s, start: map(s.start), derivative: map(s.derivative) })),
    discrete: spec.discrete?.map((variable) => ({ ...variable, start: map(variable.start) })),
    outputs: spec.outputs.map((output) => ({ ...output, expression: map(output.expression) })),
    events: spec.events?.map((event) => ({
      ...event,
      when: optional(event.when),
      every: optional(event.every),
      from: optional(event.from),
      set: event.set.map((entry) => ({ ...entry, expression: map(entry.expression) })),
    })),
    rangeChecks: spec.rangeChecks?.map((check) => ({ ...check, isOutside: map(check.isOutside) })),
  };
}

/** The number of each of a system's own variables. */
function variablesOf(spec: LaneSpec): Map<string, number> {
  const names = [TIME, ...(spec.kind === 'equations' ? spec.inputs : []), ...stateNames(spec)];
  return new Map(names.map((name, index) => [name, index]));
}

/** How to rebuild formulas: from their constants, their variables, and the operations on them. */
interface Builder<Result> {
  constant(value: Constant): Result;
  variable(node: Expression, index: number): Result;
  operation(node: Expression & { kind: 'operation' }, operands: Result[]): Result;
  /** A fixed exponent chooses the code of a power, so it belongs to the shape. */
  exponent(value: number): Result;
}

/** Visits a system's formulas with their fixed parts worked out, and each use of a constant apart. */
function rebuild<Result>(
  spec: LaneSpec,
  fixed: ReadonlyMap<string, number>,
  builder: Builder<Result>,
): Result[] {
  type Part = { readonly constant: Constant } | { readonly built: Result };
  const variables = variablesOf(spec);
  const roots: Expression[] = [];
  mapFormulas(spec, (formula) => (roots.push(formula), formula));
  const build = (part: Part): Result =>
    'built' in part ? part.built : builder.constant(part.constant);
  const numberIn = (part: Part): number | undefined =>
    'constant' in part && typeof part.constant === 'number' ? part.constant : undefined;

  const parts = foldExpressions<Part>(roots, (node, operands) => {
    if (node.kind === 'number') return { constant: node.value };
    if (node.kind === 'symbol') {
      const index = variables.get(node.name);
      if (index !== undefined) return { built: builder.variable(node, index) };
      return { constant: fixed.get(node.name) ?? node.name };
    }
    const numbers = operands.map(numberIn);
    if (numbers.every((value) => value !== undefined)) {
      return { constant: applyOperator(node.operator, numbers, node.table) };
    }
    const exponent = node.operator === 'pow' ? numbers[1] : undefined;
    const built =
      exponent === undefined
        ? operands.map(build)
        : [build(operands[0]), builder.exponent(exponent)];
    return { built: builder.operation(node, built) };
  });
  return parts.map(build);
}

/** What must be the same in all members of a family, as text, and this member's constants. */
function shapeOf(
  spec: LaneSpec,
  fixed: ReadonlyMap<string, number>,
  numberOf: (thing: object) => number,
): { key: string; constants: Constant[] } {
  if (spec.kind === 'table') return { key: `table ${numberOf(spec)}`, constants: [] };
  const constants: Constant[] = [];
  const nodes: string[] = [];
  const roots = rebuild<string>(spec, fixed, {
    constant: (value) => (constants.push(value), 'c'),
    variable: (_, index) => `v${index}`,
    exponent: String,
    operation: ({ operator, table }, operands) =>
      `n${nodes.push(`${operator}${table ? numberOf(table) : ''}(${operands.join()})`)}`,
  });
  const variables = variablesOf(spec);
  const layout =
    spec.kind === 'delay'
      ? []
      : [
          [spec.inputs.length, spec.states.length, spec.outputs.length, spec.discrete?.length],
          spec.outputs.map(({ name }) => variables.get(name)),
          spec.events?.map(({ when, from, set, stop }) => [
            !when,
            !from,
            stop,
            set.map(({ name }) => variables.get(name)),
          ]),
          spec.integrator,
        ];
  return { key: JSON.stringify([spec.kind, layout, nodes, roots]), constants };
}

function familyOf(
  spec: LaneSpec,
  fixed: ReadonlyMap<string, number>,
  members: readonly { index: number; constants: Constant[] }[],
): Family {
  const names = new Map<string, string>();
  const constants = new Map<string, Constant[]>();
  let use = 0;
  const formulas = rebuild<Expression>(spec, fixed, {
    constant(first) {
      const entries = members.map((member) => member.constants[use]);
      use++;
      if (typeof first === 'number' && entries.every((entry) => Object.is(entry, first))) {
        return constant(first);
      }
      const key = entries.map((entry) => (typeof entry === 'string' ? `$${entry}` : entry)).join();
      const name = names.get(key) ?? `#constant${names.size}`;
      names.set(key, name);
      constants.set(name, entries);
      return symbol(name);
    },
    variable: (node) => node,
    exponent: constant,
    operation: withOperands,
  });
  let next = 0;
  const template = mapFormulas(spec, () => formulas[next++]);
  return { template, members: members.map(({ index }) => index), constants };
}

/** Sorts systems into families. Parameters in `fixed` become numbers. */
export function findFamilies(
  specs: readonly LaneSpec[],
  fixed: ReadonlyMap<string, number>,
  staysAlone: (index: number) => boolean = () => false,
): Family[] {
  const numbers = new Map<object, number>();
  const numberOf = (thing: object): number =>
    numbers.get(thing) ?? numbers.set(thing, numbers.size).size - 1;
  const byShape = new Map<string | number, { index: number; constants: Constant[] }[]>();
  for (const [index, spec] of specs.entries()) {
    const { key, constants } = shapeOf(spec, fixed, numberOf);
    const shape = staysAlone(index) ? index : key;
    if (!byShape.has(shape)) byShape.set(shape, []);
    byShape.get(shape)?.push({ index, constants });
  }
  return Array.from(byShape.values(), (members) =>
    familyOf(specs[members[0].index], fixed, members),
  );
}
