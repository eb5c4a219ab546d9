import type { Constant, Operation } from '../../program.js';

type Template = (a: string, b: string, c: string) => string;

function infix(operator: string): Template {
  return (a, b) => `${a} ${operator} ${b}`;
}

function bitwise(operator: string): Template {
  return (a, b) => `(Vector)((Bits)${a} ${operator} (Bits)${b})`;
}

function macro(name: string): Template {
  return (...operands) => `${name}(${operands.filter(Boolean).join(', ')})`;
}

/** Operations as C expressions on one vector. Operands are names, so macros may repeat them. */
export const C_OPERATIONS: Partial<Record<Operation, Template>> = {
  add: infix('+'),
  sub: infix('-'),
  mul: infix('*'),
  div: infix('/'),
  neg: (a) => `-${a}`,
  abs: (a) => `(Vector)((Bits)${a} & 0x7fffffffffffffffULL)`,
  sqrt: macro('SQRT'),
  floor: macro('FLOOR'),
  mulAdd: macro('MUL_ADD'),
  min: macro('MIN'),
  max: macro('MAX'),
  select: macro('SELECT'),
  lt: macro('LT'),
  le: macro('LE'),
  eq: macro('EQ'),
  ne: macro('NE'),
  and: infix('&'),
  or: infix('|'),
  andNot: (a, b) => `${a} & ~${b}`,
  not: (a) => `~${a}`,
  bitAnd: bitwise('&'),
  bitOr: bitwise('|'),
  bitXor: bitwise('^'),
  shiftLeft52: (a) => `(Vector)((Bits)${a} << 52)`,
  shiftRight52: (a) => `(Vector)((Bits)${a} >> 52)`,
  indexAdd: infix('+'),
  indexMul: infix('*'),
  indexToNumber: (a) => `SPLAT((double)${a})`,
};

function literal(value: number): string {
  if (Number.isNaN(value)) return '__builtin_nan("")';
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  return sign + (Number.isFinite(value) ? Math.abs(value).toExponential() : '__builtin_inf()');
}

/** A constant as a C expression that can stand wherever a name can. */
export function constantInC({ type, value }: Constant): string {
  if (type === 'number') return `SPLAT(${literal(value)})`;
  if (type === 'index') return `(${value})`;
  return value ? '((Mask)~NO_LANES)' : 'NO_LANES';
}
