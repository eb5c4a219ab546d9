import { constant } from './build.js';
import type { Expression } from './expression.js';
import { simpleOperation as apply, simplifyAll } from './simplify.js';
import { foldExpressions } from './walk.js';

type Operation = Extract<Expression, { kind: 'operation' }>;

interface Rate {
  readonly formula: Expression;
  /** Whether the rate may be infinite where the value is finite, as that of `sqrt(x)` is at 0. */
  readonly singular: boolean;
}

const ZERO = constant(0);
const ONE = constant(1);

/** The partial derivative with respect to one variable. */
export function differentiate(expression: Expression, name: string): Expression {
  return totalDerivative(expression, new Map([[name, ONE]]));
}

/**
 * The rate of change of an expression, given the rates of its variables; the others are constant.
 * A zero rate adds nothing, even where its partial derivative is infinite. At a jump or a kink the
 * result is that of the branch which gives the value, and `abs` has the slope 0 at 0.
 */
export function totalDerivative(
  expression: Expression,
  rates: ReadonlyMap<string, Expression>,
): Expression {
  return totalDerivatives([expression], rates)[0];
}

/** As `totalDerivative`, with the work on shared parts done once. */
export function totalDerivatives(
  expressions: readonly Expression[],
  rates: ReadonlyMap<string, Expression>,
): Expression[] {
  const results = foldExpressions<Rate>(simplifyAll(expressions), (node, operandRates) => {
    if (node.kind === 'symbol') return { formula: rates.get(node.name) ?? ZERO, singular: false };
    if (node.kind === 'number' || operandRates.every((rate) => isZero(rate.formula))) {
      return { formula: ZERO, singular: false };
    }
    const formula = chainRule(node, operandRates);
    const singular = hasSingularPartial(node) || operandRates.some((rate) => rate.singular);
    return { formula, singular: singular && formula.kind !== 'number' };
  });
  return results.map((rate) => rate.formula);
}

function hasSingularPartial({ operator, operands }: Operation): boolean {
  if (operator === 'pow') return !isSmoothExponent(operands[1]);
  return operator === 'sqrt' || operator === 'asin' || operator === 'acos';
}

function isSmoothExponent(exponent: Expression): boolean {
  return exponent.kind === 'number' && exponent.value >= 1;
}

function chainRule(node: Operation, rates: readonly Rate[]): Expression {
  const [u, v] = node.operands;
  const [du, dv, dw] = rates.map((rate) => rate.formula);
  switch (node.operator) {
    case 'add':
      return plus(du, dv);
    case 'sub':
      return minus(du, dv);
    case 'neg':
      return minus(ZERO, du);
    case 'mul':
      if (u === v) return times(times(constant(2), u), du);
      return plus(productTerm(v, rates[0]), productTerm(u, rates[1]));
    case 'div':
      return over(minus(du, productTerm(node, rates[1])), v);
    case 'pow':
      return powerRule(node, du, dv);
    case 'sqrt':
      return unlessZero(du, over(du, times(constant(2), node)));
    case 'exp':
      return times(node, du);
    case 'log':
      return unlessZero(du, over(du, u));
    case 'log10':
      return unlessZero(du, over(du, times(constant(Math.LN10), u)));
    case 'sin':
      return times(apply('cos', u), du);
    case 'cos':
      return minus(ZERO, times(apply('sin', u), du));
    case 'tan':
      return times(plus(ONE, times(node, node)), du);
    case 'asin':
      return arcsineRate(u, du);
    case 'acos':
      return minus(ZERO, arcsineRate(u, du));
    case 'atan':
      return over(du, plus(ONE, times(u, u)));
    case 'atan2': {
      const turning = minus(times(v, du), times(u, dv));
      return unlessZero(turning, over(turning, plus(times(u, u), times(v, v))));
    }
    case 'sinh':
      return times(apply('cosh', u), du);
    case 'cosh':
      return times(apply('sinh', u), du);
    case 'tanh':
      return times(minus(ONE, times(node, node)), du);
    case 'abs':
      return times(apply('sign', u), du);
    case 'min':
      return apply('select', apply('le', u, v), du, dv);
    case 'max':
      return apply('select', apply('ge', u, v), du, dv);
    case 'select':
      return apply('select', u, dv, dw);
    case 'sign':
    case 'floor':
    case 'lt':
    case 'le':
    case 'gt':
    case 'ge':
    case 'eq':
    case 'ne':
    case 'and':
    case 'or':
    case 'not':
    case 'element':
    case 'search':
    case 'interval':
      return ZERO;
  }
}

function powerRule(power: Operation, baseRate: Expression, exponentRate: Expression): Expression {
  const [base, exponent] = power.operands;
  const baseWeight = times(exponent, baseRate);
  const baseTerm = times(baseWeight, apply('pow', base, minus(exponent, ONE)));
  if (isSmoothExponent(exponent)) return baseTerm;
  const exponentWeight = times(power, exponentRate);
  const exponentTerm = times(exponentWeight, apply('log', base));
  return plus(unlessZero(baseWeight, baseTerm), unlessZero(exponentWeight, exponentTerm));
}

function arcsineRate(u: Expression, du: Expression): Expression {
  return unlessZero(du, over(du, apply('sqrt', times(minus(ONE, u), plus(ONE, u)))));
}

/** One term of the product rule. The guard makes the slope of `x * sqrt(x)` 0 at 0. */
function productTerm(factor: Expression, rate: Rate): Expression {
  const term = times(factor, rate.formula);
  return rate.singular ? unlessZero(factor, term) : term;
}

/** The term, or 0 where its factor is 0, however large the rest of it is. */
function unlessZero(factor: Expression, term: Expression): Expression {
  return apply('select', apply('eq', factor, ZERO), ZERO, term);
}

function isZero(expression: Expression): boolean {
  return expression.kind === 'number' && expression.value === 0;
}

// Unlike `simplify`, these drop zeros: a term that is absent must not turn into 0 × ∞.

function plus(a: Expression, b: Expression): Expression {
  if (isZero(a)) return b;
  return isZero(b) ? a : apply('add', a, b);
}

function minus(a: Expression, b: Expression): Expression {
  if (isZero(b)) return a;
  return isZero(a) ? apply('neg', b) : apply('sub', a, b);
}

function times(a: Expression, b: Expression): Expression {
  return isZero(a) || isZero(b) ? ZERO : apply('mul', a, b);
}

function over(a: Expression, b: Expression): Expression {
  return isZero(a) ? ZERO : apply('div', a, b);
}
