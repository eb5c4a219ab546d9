import { constant, type Expression, type Operator } from '@couplet/compiler';
import { simpleOperation as apply } from '@couplet/compiler/internal';

/** The line slope × t + offset, in formulas of parameters. */
export interface Line {
  readonly slope: Expression;
  readonly offset: Expression;
  /** The summed sizes of the terms in `offset`, which bound its rounding error. */
  readonly size: Expression;
}

const ZERO = constant(0);

/** Sums of piecewise formulas multiply their pieces. Beyond this many, they are not followed. */
const MOST_LINES = 32;

/** The time itself. */
export const TIME_LINE: Line = { slope: constant(1), offset: ZERO, size: ZERO };

/** The line of a formula that does not change. */
export function levelLine(value: Expression): Line {
  return { slope: ZERO, offset: value, size: apply('abs', value) };
}

/** Whether a line is level whatever the parameters are. */
export function isLevel({ slope }: Line): boolean {
  return isZero(slope);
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
      return a.flatMap((left) => b.map((right) => sum(operator, left, right)));
    case 'mul':
      return a.flatMap((left) => b.flatMap((right) => product(left, right)));
    case 'div':
      return b
        .filter(isLevel)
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
    default:
      return [];
  }
}

/** The sum or the difference of two lines. */
export function sum(operator: 'add' | 'sub', a: Line, b: Line): Line {
  const join = (joiner: Operator, left: Expression, right: Expression): Expression =>
    isZero(right) ? left : apply(joiner, left, right);
  return {
    slope: join(operator, a.slope, b.slope),
    offset: join(operator, a.offset, b.offset),
    size: join('add', a.size, b.size),
  };
}

function product(a: Line, b: Line): Line[] {
  if (isLevel(b)) return [scaled('mul', a, b.offset)];
  return isLevel(a) ? [scaled('mul', b, a.offset)] : [];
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
  };
}

function isZero(expression: Expression): boolean {
  return expression.kind === 'number' && expression.value === 0;
}
