import { constant, isConstant, operation } from './build.js';
import { applyOperator } from './evaluate.js';
import type { Expression, Operator } from './expression.js';
import { foldExpressions, withOperands } from './walk.js';

/**
 * Folds constants, drops operations that change nothing, and makes equal parts one node. The
 * value stays the same for all arguments, NaN and -0 included, so `0 * x` and `x + 0` remain.
 */
export function simplify(expression: Expression): Expression {
  return simplifyAll([expression])[0];
}

/** As `simplify`, with equal parts shared among all of the expressions. */
export function simplifyAll(expressions: readonly Expression[]): Expression[] {
  const byKey = new Map<string, Expression>();
  const ids = new Map<Expression, number>();
  const tableIds = new Map<Float64Array, number>();

  function keyOf(node: Expression): string {
    if (node.kind === 'symbol') return `$${node.name}`;
    if (node.kind === 'number') return isConstant(node, -0) ? '-0' : String(node.value);
    const { table } = node;
    if (table && !tableIds.has(table)) tableIds.set(table, tableIds.size);
    return `${node.operator}${table ? tableIds.get(table) : ''}(${node.operands.map((operand) => ids.get(operand)).join()})`;
  }

  return foldExpressions<Expression>(expressions, (node, operands) => {
    const rewritten =
      node.kind === 'operation' ? rewrite(node.operator, operands, node.table) : undefined;
    const simpler = rewritten ?? withOperands(node, operands);
    const key = keyOf(simpler);
    const known = byKey.get(key);
    if (known) return known;
    byKey.set(key, simpler);
    ids.set(simpler, ids.size);
    return simpler;
  });
}

/** As `operation`, but simplified at the top. */
export function simpleOperation(operator: Operator, ...operands: Expression[]): Expression {
  return rewrite(operator, operands) ?? operation(operator, ...operands);
}

/** A rule makes at most one new node, so that sharing has to be restored only at the top. */
function rewrite(
  operator: Operator,
  operands: readonly Expression[],
  table?: Float64Array,
): Expression | undefined {
  if (operands.every((operand) => operand.kind === 'number')) {
    const values = operands.map((operand) => operand.value);
    return constant(applyOperator(operator, values, table));
  }
  const [first, second, third] = operands;
  switch (operator) {
    case 'sub':
      return isConstant(second, 0) ? first : undefined;
    case 'mul':
      return scaleByUnit(first, second) ?? scaleByUnit(second, first);
    case 'div':
      return scaleByUnit(first, second);
    case 'neg':
      return first.kind === 'operation' && first.operator === 'neg' ? first.operands[0] : undefined;
    case 'pow':
      if (isConstant(second, 0)) return constant(1);
      if (isConstant(second, 2)) return operation('mul', first, first);
      return isConstant(second, 1) ? first : undefined;
    case 'select':
      if (first.kind === 'number') return first.value !== 0 ? second : third;
      return second === third ? second : undefined;
    default:
      return undefined;
  }
}

function scaleByUnit(value: Expression, factor: Expression): Expression | undefined {
  if (isConstant(factor, 1)) return value;
  return isConstant(factor, -1) ? simpleOperation('neg', value) : undefined;
}
