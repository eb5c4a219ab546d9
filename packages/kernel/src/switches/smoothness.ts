import type { Expression, Operator } from '@couplet/compiler';
import { foldExpressions, postOrder } from '@couplet/compiler/internal';

type Operation = Extract<Expression, { kind: 'operation' }>;

export function isOperation(node: Expression, operator: Operator): node is Operation {
  return node.kind === 'operation' && node.operator === operator;
}

/** The `abs` of each x × |x|, as in a drag. Such a product has neither a jump nor a kink. */
export function smoothProducts(roots: readonly Expression[]): Set<Expression> {
  const factorsOf = (node: Expression): readonly Expression[] =>
    isOperation(node, 'mul') || isOperation(node, 'neg') ? node.operands : [node];
  const smooth = new Set<Expression>();
  const rough = new Set(roots);
  for (const node of postOrder(roots)) {
    if (node.kind !== 'operation') continue;
    for (const [index, operand] of node.operands.entries()) {
      if (!isOperation(operand, 'abs')) continue;
      const partners =
        node.operator === 'mul'
          ? [node.operands[1 - index], ...factorsOf(node.operands[1 - index])]
          : [];
      (partners.includes(operand.operands[0]) ? smooth : rough).add(operand);
    }
  }
  return new Set([...smooth].filter((node) => !rough.has(node)));
}

/** The switches at which a product jumps, and those at which one of its factors is 0. */
interface Product<Switch> {
  readonly jumps: readonly Switch[];
  readonly zeros: readonly Switch[];
}

/**
 * Finds the switches at which formulas may jump, and those at which the argument of a root is 0.
 * sign(d) × sqrt(|d|) does not jump, since its other factor is 0 there.
 * `switchOf` has the switch of each comparison, `sign`, `abs`, `min` and `max`.
 */
export function classifySwitches<Switch>(
  formulas: readonly Expression[],
  switchOf: ReadonlyMap<Expression, Switch>,
): Record<'jumping' | 'underRoot', Set<Switch>> {
  const [jumping, underRoot] = [new Set<Switch>(), new Set<Switch>()];
  const close = ({ jumps, zeros }: Product<Switch>): void => {
    for (const one of jumps) if (!zeros.includes(one)) jumping.add(one);
  };
  const products = foldExpressions<Product<Switch>>(formulas, (node, [a, b, c]) => {
    if (node.kind !== 'operation') return { jumps: [], zeros: [] };
    const { operator, operands } = node;
    if (operator === 'neg') return a;
    if (operator === 'mul')
      return { jumps: [...a.jumps, ...b.jumps], zeros: [...a.zeros, ...b.zeros] };
    if (operator === 'div') {
      close(b);
      return { jumps: a.jumps, zeros: a.zeros.filter((one) => !b.zeros.includes(one)) };
    }
    for (const operand of [a, b, c]) if (operand) close(operand);
    const exponent = operands[1]?.kind === 'number' ? operands[1].value : 0;
    if (operator === 'sqrt' || (operator === 'pow' && exponent === 0.5)) {
      for (const one of a.zeros) underRoot.add(one);
    }
    if (operator === 'sqrt' || (operator === 'pow' && exponent > 0))
      return { jumps: [], zeros: a.zeros };
    const own = switchOf.get(node);
    if (own === undefined) return { jumps: [], zeros: [] };
    if (operator !== 'abs' && operator !== 'min' && operator !== 'max')
      return { jumps: [own], zeros: [] };
    const isZero =
      operator === 'abs' || operands.some((one) => one.kind === 'number' && one.value === 0);
    return { jumps: [], zeros: isZero ? [own] : [] };
  });
  products.forEach(close);
  return { jumping, underRoot };
}
