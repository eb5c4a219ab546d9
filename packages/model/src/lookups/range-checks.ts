import { constant, operation, type Expression } from '@couplet/compiler';
import { postOrder } from '@couplet/compiler/internal';
import { quote } from '../input/names.js';
import type { EquationSpec, RangeCheck } from '../model.js';
import { formulasOf } from '../specs.js';
import type { Axis } from './axis.js';
import type { Lookup } from './lookup.js';

type Operation = Extract<Expression, { kind: 'operation' }>;

/** How far beyond an edge is still rounding, as a share of the range. */
const ROUNDING = 1e-9;
const ALWAYS = constant(1);

/** Finds, for each lookup that a system calls, when it is outside its range. */
export class RangeChecker {
  /** A call shows in a formula as an `interval` over the corners of each axis. */
  private readonly axes = new Map<Float64Array | undefined, { lookup: Lookup; axis: Axis }>();

  constructor(lookups: Iterable<Lookup>) {
    for (const lookup of lookups) {
      for (const axis of lookup.axes) this.axes.set(axis.corners, { lookup, axis });
    }
  }

  checksOf(spec: EquationSpec): RangeCheck[] {
    if (this.axes.size === 0) return [];
    const outside = new Map<Lookup, Expression>();
    for (const [node, matters] of whenNodesMatter(spec)) {
      if (node.kind !== 'operation') continue;
      const called = this.axes.get(node.table);
      if (!called) continue;
      const condition = both(matters, isBeyond(called.axis, node.operands[0]));
      outside.set(called.lookup, either(outside.get(called.lookup), condition));
    }
    return [...outside].map(([lookup, isOutside]) => ({
      lookup: lookup.name,
      isOutside,
      message: messageFor(lookup),
    }));
  }
}

function messageFor({ name, axes }: Lookup): string {
  const ranges = axes.map(
    ({ points }, index) => `${'xy'[index]} from ${points[0]} to ${points.at(-1)}`,
  );
  return (
    `The lookup ${quote(name)} is called outside its range, ${ranges.join(' and ')}, ` +
    'and keeps its edge value there.'
  );
}

function isBeyond({ points }: Axis, argument: Expression): Expression {
  const [low, high] = [points[0], points[points.length - 1]];
  const margin = ROUNDING * (high - low) + 4 * Number.EPSILON * Math.max(-low, high);
  return operation(
    'or',
    operation('lt', argument, constant(low - margin)),
    operation('gt', argument, constant(high + margin)),
  );
}

/** For each node, the condition under which some result of the system depends on it. */
function whenNodesMatter(spec: EquationSpec): Map<Expression, Expression> {
  const conditions = new Map<Expression, Expression>();
  const use = (node: Expression, condition: Expression): void => {
    conditions.set(node, either(conditions.get(node), condition));
  };
  const events = spec.events ?? [];
  const triggers = events.map((event) => ({ ...event, set: [] }));
  for (const root of formulasOf({ ...spec, events: triggers })) use(root, ALWAYS);
  for (const { when = ALWAYS, set } of events) {
    for (const { expression } of set) use(expression, when);
  }
  for (const node of postOrder([...conditions.keys()]).reverse()) {
    if (node.kind !== 'operation') continue;
    const matters = conditions.get(node) ?? ALWAYS;
    node.operands.forEach((operand, index) => use(operand, both(matters, guardOf(node, index))));
  }
  return conditions;
}

/** The condition under which an operation needs one of its operands. */
function guardOf({ operator, operands: [first] }: Operation, index: number): Expression {
  if (index === 0) return ALWAYS;
  if (operator === 'and' || (operator === 'select' && index === 1)) return first;
  return operator === 'or' || operator === 'select' ? operation('not', first) : ALWAYS;
}

function both(a: Expression, b: Expression): Expression {
  if (a === ALWAYS) return b;
  return b === ALWAYS ? a : operation('and', a, b);
}

function either(a: Expression | undefined, b: Expression): Expression {
  if (a === undefined || a === b) return b;
  return a === ALWAYS || b === ALWAYS ? ALWAYS : operation('or', a, b);
}
