import fc from 'fast-check';
import { constant, operation, symbol } from '../../src/expression/build.js';
import { FUNCTIONS } from '../../src/expression/expression.js';

/** Each operator's mark, and how tightly it binds. */
const INFIX = {
  or: ['||', 1],
  and: ['&&', 2],
  eq: ['==', 3],
  ne: ['!=', 3],
  lt: ['<', 4],
  le: ['<=', 4],
  gt: ['>', 4],
  ge: ['>=', 4],
  add: ['+', 5],
  sub: ['-', 5],
  mul: ['*', 6],
  div: ['/', 6],
};

/** The number of operands of every operator. */
export const ARITIES = {
  ...FUNCTIONS,
  ...Object.fromEntries(Object.keys(INFIX).map((operator) => [operator, 2])),
  neg: 1,
  not: 1,
  select: 3,
};

function expressionOfDepth(depth) {
  const leaf = fc.oneof(
    fc.constantFrom('x', 'y').map(symbol),
    fc.constantFrom(0, 1, 2, 3, 0.5, 1.25).map(constant),
  );
  if (depth === 0) return leaf;
  const operand = expressionOfDepth(depth - 1);
  const branch = fc
    .tuple(fc.constantFrom(...Object.keys(ARITIES)), operand, operand, operand)
    .map(([operator, ...operands]) => operation(operator, ...operands.slice(0, ARITIES[operator])));
  return fc.oneof({ weight: 1, arbitrary: leaf }, { weight: 4, arbitrary: branch });
}

/** Expressions in x and y, of all operators. */
export const anyExpression = expressionOfDepth(3);

/** Writes an expression with only the brackets that its meaning needs. */
export function print(node, lowestLevel = 0) {
  if (node.kind === 'number') return String(node.value);
  if (node.kind === 'symbol') return node.name;
  const { operator, operands } = node;
  const [a, b, c] = operands;
  const at = (level, text) => (level < lowestLevel ? `(${text})` : text);
  if (operator === 'select') return at(0, `${print(a, 1)} ? ${print(b)} : ${print(c)}`);
  if (operator === 'neg') return at(7, `-${print(a, 7)}`);
  if (operator === 'not') return at(7, `!${print(a, 7)}`);
  if (operator === 'pow') return at(8, `${print(a, 9)}^${print(b, 7)}`);
  if (!INFIX[operator]) return `${operator}(${operands.map((each) => print(each)).join(', ')})`;
  const [mark, level] = INFIX[operator];
  const isComparison = level === 3 || level === 4;
  return at(level, `${print(a, isComparison ? level + 1 : level)} ${mark} ${print(b, level + 1)}`);
}
