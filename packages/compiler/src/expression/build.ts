import type { Expression, Operator, TableOperator } from './expression.js';

/** A number, as an expression. */
export function constant(value: number): Expression {
  return { kind: 'number', value };
}

/** A variable, as an expression. */
export function symbol(name: string): Expression {
  return { kind: 'symbol', name };
}

/** An operator or a function, applied to its operands. */
export function operation(operator: Operator, ...operands: Expression[]): Expression {
  return { kind: 'operation', operator, operands };
}

/** An operator that reads a table, applied to its operands. */
export function tableOperation(
  operator: TableOperator,
  table: Float64Array,
  ...operands: Expression[]
): Expression {
  return { kind: 'operation', operator, operands, table };
}

/** Whether the expression is this very number. 0 and -0 differ. */
export function isConstant(expression: Expression, value: number): boolean {
  return expression.kind === 'number' && Object.is(expression.value, value);
}
