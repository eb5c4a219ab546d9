import { constant, type Expression, type Operator } from '@couplet/compiler';
import { foldExpressions, simpleOperation as apply, simplifyAll } from '@couplet/compiler/internal';
import type { EquationSpec } from '../model/model.js';
import { isLevel, levelLine, linesOf, sum, TIME_LINE, type Line } from './lines.js';

/** A time at which an output or its slope may jump. Both fields are formulas of parameters. */
export interface Switch {
  /** Not finite where the parameters are such that the switch never happens. */
  readonly time: Expression;
  /** At this distance from `time`, rounding cannot put `t` on the wrong side. It may be 0. */
  readonly margin: Expression;
}

/** How a node depends on time. */
interface Course {
  readonly isConstant: boolean;
  /** The straight pieces that it may follow. */
  readonly lines: readonly Line[];
}

const COMPARING = new Set<Operator>(['lt', 'le', 'gt', 'ge', 'eq', 'ne', 'min', 'max']);
const ROUNDING_ALLOWANCE = constant(4 * Number.EPSILON);

/** The times of `switchesOf`. */
export function switchTimes(spec: EquationSpec): Expression[] {
  return switchesOf(spec).map(({ time }) => time);
}

/**
 * Where a comparison, `sign`, `abs`, `min` or `max` in an output's formula changes sides, if its
 * operands are piecewise linear in `t`. A piece may give a time at which it does not apply.
 */
export function switchesOf(spec: EquationSpec): Switch[] {
  const variables = new Set([...spec.inputs, ...spec.states.map((state) => state.name)]);
  const crossings: Line[] = [];
  const outputs = simplifyAll(spec.outputs.map((output) => output.expression));
  foldExpressions<Course>(outputs, (node, operands) => {
    if (node.kind === 'symbol' && node.name === 't') return changing([TIME_LINE]);
    if (node.kind === 'symbol' && variables.has(node.name)) return changing([]);
    if (node.kind !== 'operation' || operands.every((operand) => operand.isConstant)) {
      return { isConstant: true, lines: [levelLine(node)] };
    }
    const lines = operands.map((operand) => operand.lines);
    crossings.push(...decidingLines(node.operator, lines).filter((line) => !isLevel(line)));
    return changing(linesOf(node.operator, lines));
  });

  const times = simplifyAll(crossings.map(rootOf));
  const margins = new Map<Expression, Expression>();
  times.forEach((time, index) => {
    const { size, slope } = crossings[index];
    const reach = apply('add', apply('abs', time), apply('div', size, apply('abs', slope)));
    const margin = apply('mul', ROUNDING_ALLOWANCE, reach);
    const other = margins.get(time);
    margins.set(time, other ? apply('max', other, margin) : margin);
  });
  return [...margins].map(([time, margin]) => ({ time, margin }));
}

function changing(lines: readonly Line[]): Course {
  return { isConstant: false, lines };
}

/** The lines whose sign decides which branch an operation takes. */
function decidingLines(operator: Operator, [a, b]: readonly (readonly Line[])[]): readonly Line[] {
  if (operator === 'sign' || operator === 'abs') return a;
  if (!COMPARING.has(operator)) return [];
  return a.flatMap((left) => b.map((right) => sum('sub', left, right)));
}

function rootOf({ slope, offset }: Line): Expression {
  // Subtracting from 0 keeps a switch at 0 from being -0.
  return apply('sub', constant(0), apply('div', offset, slope));
}
