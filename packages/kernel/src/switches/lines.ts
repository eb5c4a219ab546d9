import { constant, type Expression, type Operator } from '@couplet/compiler';
import { simpleOperation as apply } from '@couplet/compiler/internal';

/** The line slope × t + offset, in formulas of parameters. */
export interface Line {
  readonly slope: Expression;
  readonly offset: Expression;
  /** The summed sizes of the terms in `offset`, which bound its rounding error. */
  readonly size: Expression;
  /** If given, the line repeats in parallel: any whole multiple of this may be added to it. */
  readonly spacing?: Expression;
}

const ZERO = constant(0);
const ONE = constant(1);

const COMPARING = new Set<Operator>(['lt', 'le', 'gt', 'ge', 'eq', 'ne', 'min', 'max']);

/** Sums of piecewise formulas multiply their pieces. Beyond this many, they are not followed. */
const MOST_LINES = 32;

/** The time itself. */
export const TIME_LINE: Line = { slope: ONE, offset: ZERO, size: ZERO };

/** The line of a formula that does not change. */
export function levelLine(value: Expression): Line {
  return { slope: ZERO, offset: value, size: apply('abs', value) };
}

/** Whether a line is level whatever the parameters are. */
function isLevel({ slope }: Line): boolean {
  return isZero(slope);
}

function isConstant(line: Line): boolean {
  return isLevel(line) && !line.spacing;
}

/** A line that repeats at a spacing. One that repeats already would have two, and is not followed. */
export function repeated(line: Line, spacing: Expression): Line[] {
  return line.spacing ? [] : [{ ...line, spacing }];
}

/** Where a line is 0. */
export function rootOf({ slope, offset }: Line): Expression {
  // Subtracting from 0 keeps a root at 0 from being -0.
  return apply('sub', ZERO, apply('div', offset, slope));
}

/** The lines whose sign decides which branch an operation takes. */
export function decidingLines(operator: Operator, [a, b]: readonly (readonly Line[])[]): Line[] {
  const sloping = (lines: readonly Line[]): Line[] => lines.filter((line) => !isLevel(line));
  if (operator === 'sign' || operator === 'abs') return sloping(a);
  if (operator === 'floor') return sloping(a).flatMap((line) => repeated(line, ONE));
  return COMPARING.has(operator) ? sloping(allLinesOf('sub', [a, b])) : [];
}

/** Whether `decidingLines` finds every change of branch. It leaves out lines with two spacings. */
export function decidesAll(operator: Operator, [a, b]: readonly (readonly Line[])[]): boolean {
  if (operator === 'sign' || operator === 'abs') return true;
  if (operator === 'floor') return a.every((line) => !line.spacing || isLevel(line));
  return COMPARING.has(operator) && allLinesOf('sub', [a, b]).length === a.length * b.length;
}

/** How many lines `linesOf` gives if it can follow every piece. NaN if it never can. */
export function lineCount(operator: Operator, operands: readonly (readonly Line[])[]): number {
  const [a, b, c] = operands.map((lines) => lines.length);
  const counts: Partial<Record<Operator, number>> = {
    ...{ add: a * b, sub: a * b, mul: a * b, div: a * b, neg: a, abs: 2 * a },
    ...{ min: a + b, max: a + b, select: b + c, sign: 2, floor: 1 },
  };
  return counts[operator] ?? NaN;
}

/** The lines that an operation may follow for a while, given those of its operands. */
export function linesOf(operator: Operator, operands: readonly (readonly Line[])[]): Line[] {
  const lines = allLinesOf(operator, operands);
  return lines.length <= MOST_LINES ? lines : [];
}

function allLinesOf(operator: Operator, [a, b, c]: readonly (readonly Line[])[]): Line[] {
  switch (operator) {
    case 'add':
    case 'sub':
      return a.flatMap((left) => b.flatMap((right) => sum(operator, left, right)));
    case 'mul':
      return a.flatMap((left) => b.flatMap((right) => product(left, right)));
    case 'div':
      return b
        .filter(isConstant)
        .flatMap(({ offset }) => a.map((line) => scaled('div', line, offset)));
    case 'neg':
      return a.map(negated);
    case 'abs':
      return [...a, ...a.map(negated)];
    case 'min':
    case 'max':
      return [...a, ...b];
    case 'select':
      return [...b, ...c];
    case 'sign':
      return [levelLine(constant(-1)), levelLine(constant(1))];
    case 'floor':
      return repeated(levelLine(ZERO), ONE);
    default:
      return [];
  }
}

/** The sum or the difference of two lines, unless both repeat. */
export function sum(operator: 'add' | 'sub', a: Line, b: Line): Line[] {
  if (a.spacing && b.spacing) return [];
  const join = (joiner: Operator, left: Expression, right: Expression): Expression =>
    isZero(right) ? left : apply(joiner, left, right);
  const line = {
    slope: join(operator, a.slope, b.slope),
    offset: join(operator, a.offset, b.offset),
    size: join('add', a.size, b.size),
  };
  return [{ ...line, spacing: a.spacing ?? b.spacing }];
}

function product(a: Line, b: Line): Line[] {
  if (isConstant(b)) return [scaled('mul', a, b.offset)];
  return isConstant(a) ? [scaled('mul', b, a.offset)] : [];
}

function negated(line: Line): Line {
  return scaled('mul', line, constant(-1));
}

function scaled(operator: 'mul' | 'div', line: Line, factor: Expression): Line {
  const scale = (part: Expression, by: Expression): Expression =>
    isZero(part) ? ZERO : apply(operator, part, by);
  return {
    slope: scale(line.slope, factor),
    offset: scale(line.offset, factor),
    size: scale(line.size, apply('abs', factor)),
    spacing: line.spacing && scale(line.spacing, factor),
  };
}

function isZero(expression: Expression): boolean {
  return expression.kind === 'number' && expression.value === 0;
}
