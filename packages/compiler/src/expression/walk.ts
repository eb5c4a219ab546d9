import type { Expression } from './expression.js';

/**
 * Every node of the expressions once, each after its operands. It keeps its own stack, so an
 * expression may be of any depth.
 */
export function postOrder(roots: readonly Expression[]): Expression[] {
  const finished = new Set<Expression>();
  const pending = roots.toReversed();
  while (pending.length > 0) {
    const node = pending[pending.length - 1];
    const height = pending.length;
    if (node.kind === 'operation' && !finished.has(node)) {
      for (let index = node.operands.length - 1; index >= 0; index--) {
        if (!finished.has(node.operands[index])) pending.push(node.operands[index]);
      }
    }
    if (pending.length === height) {
      finished.add(node);
      pending.pop();
    }
  }
  return [...finished];
}

/** Computes a result for each root from the results of operands, visiting a shared node once. */
export function foldExpressions<Result>(
  roots: readonly Expression[],
  visit: (node: Expression, operands: Result[]) => Result,
): Result[] {
  const results = new Map<Expression, Result>();
  const resultOf = (node: Expression): Result => results.get(node) as Result;
  for (const node of postOrder(roots)) {
    results.set(node, visit(node, node.kind === 'operation' ? node.operands.map(resultOf) : []));
  }
  return roots.map(resultOf);
}

/** The node with other operands, or the node itself if they are the same. */
export function withOperands(node: Expression, operands: readonly Expression[]): Expression {
  if (node.kind !== 'operation') return node;
  const unchanged = operands.every((operand, index) => operand === node.operands[index]);
  return unchanged ? node : { ...node, operands };
}

/** The names of the variables in an expression, from left to right. */
export function symbolsOf(expression: Expression): Set<string> {
  const names = new Set<string>();
  for (const node of postOrder([expression])) {
    if (node.kind === 'symbol') names.add(node.name);
  }
  return names;
}

/** Replaces variables by expressions, all at once. The replacements are shared, not searched. */
export function substitute(
  expression: Expression,
  replacements: ReadonlyMap<string, Expression>,
): Expression {
  return foldExpressions<Expression>([expression], (node, operands) =>
    node.kind === 'symbol' ? (replacements.get(node.name) ?? node) : withOperands(node, operands),
  )[0];
}
