import type { Block, Id, Operation, Statement } from '../program.js';

/**
 * For hardware without a fused multiply-add: writes each as a product and a sum, or a difference
 * where that leaves a negation unused.
 */
export function withoutMulAdd(block: Block, negated = new Map<Id, Id>()): Block {
  const result: Statement[] = [];
  const compute = (id: Id, operation: Operation, a: Id, b: Id): void => {
    result.push({ id, kind: 'compute', type: 'number', operation, operands: [a, b] });
  };

  block.forEach((statement) => {
    if (statement.kind === 'loop') {
      result.push({ ...statement, body: withoutMulAdd(statement.body, negated) });
    } else if (statement.kind === 'branch') {
      const ifAny = withoutMulAdd(statement.ifAny, negated);
      result.push({ ...statement, ifAny, ifNone: withoutMulAdd(statement.ifNone, negated) });
    } else if (statement.kind === 'compute' && statement.operation === 'mulAdd') {
      const [a, b, c] = statement.operands;
      // No other value has a negative name.
      const product = -1 - statement.id;
      compute(product, 'mul', negated.get(a) ?? a, b);
      if (negated.has(a)) compute(statement.id, 'sub', c, product);
      else compute(statement.id, negated.has(c) ? 'sub' : 'add', product, negated.get(c) ?? c);
    } else {
      if (statement.kind === 'compute' && statement.operation === 'neg') {
        negated.set(statement.id, statement.operands[0]);
      }
      result.push(statement);
    }
  });
  return result;
}
