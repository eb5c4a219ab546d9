import type { Block, Id, Statement } from '../program.js';

/**
 * For hardware without a fused multiply-add: writes each as a product and a sum, or a difference
 * where that leaves a negation unused.
 */
export function withoutMulAdd(procedure: Block): Block {
  const negated = new Map<Id, Id>();

  function rewrite(statement: Statement): Statement[] {
    if (statement.kind === 'loop') return [{ ...statement, body: rewriteAll(statement.body) }];
    if (statement.kind === 'branch') {
      const { ifAny, ifNone } = statement;
      return [{ ...statement, ifAny: rewriteAll(ifAny), ifNone: rewriteAll(ifNone) }];
    }
    if (statement.kind !== 'compute') return [statement];
    const [a, b, c] = statement.operands;
    if (statement.operation === 'neg') negated.set(statement.id, a);
    if (statement.operation !== 'mulAdd') return [statement];

    // No other value has a negative name.
    const product = -1 - statement.id;
    const [minusA, minusC] = [negated.get(a), negated.get(c)];
    const multiply: Statement = {
      ...statement,
      id: product,
      operation: 'mul',
      operands: [minusA ?? a, b],
    };
    if (minusA !== undefined)
      return [multiply, { ...statement, operation: 'sub', operands: [c, product] }];
    const operation = minusC === undefined ? 'add' : 'sub';
    return [multiply, { ...statement, operation, operands: [product, minusC ?? c] }];
  }

  function rewriteAll(block: Block): Block {
    return block.flatMap(rewrite);
  }

  return rewriteAll(procedure);
}
