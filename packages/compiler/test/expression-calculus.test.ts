import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { constant, operation, symbol } from '../src/expression/build.js';
import { compileExpressions } from '../src/expression/compile.js';
import { differentiate, totalDerivative } from '../src/expression/differentiate.js';
import { evaluate } from '../src/expression/evaluate.js';
import { parseExpression as parse } from '../src/expression/parse.js';
import { simplify } from '../src/expression/simplify.js';
import { postOrder, substitute, symbolsOf } from '../src/expression/walk.js';
import { anyExpression, ARITIES } from './support/expressions.js';

const at = (expression, values) => evaluate(expression, new Map(Object.entries(values)));
const RATES = new Map([
  ['x', symbol('dx')],
  ['y', symbol('dy')],
]);
const anyValue = fc.oneof(
  fc.constantFrom(0, -0, 1, -1, NaN, Infinity, -Infinity),
  fc.integer({ min: -3000, max: 3000 }).map((value) => value / 997),
);

function runCompiled(expressions, values) {
  const results = new Float64Array(expressions.length);
  const compiled = compileExpressions(expressions, [Object.keys(values)]);
  compiled(Float64Array.from(Object.values(values)), results);
  return [...results];
}

/** The rate along (0.7, -0.4) by central differences, beside the exact one. */
function ratesAt(expression, x, y) {
  const along = (step) => at(expression, { x: x + 0.7 * step, y: y - 0.4 * step });
  const difference = (step) => (along(step) - along(-step)) / (2 * step);
  const exact = at(totalDerivative(expression, RATES), { x, y, dx: 0.7, dy: -0.4 });
  return { exact, coarse: difference(1e-4), fine: difference(1e-5) };
}

describe('derivatives', () => {
  it.each(Object.entries(ARITIES))('of %s match differences', (operator, arity) => {
    const operands = ['x * y', 'x + y', 'y'].slice(0, arity).map((text) => parse(text));
    const { exact, fine } = ratesAt(operation(operator, ...operands), 0.6, 0.9);
    expect(exact).toBeCloseTo(fine, 8);
  });

  it('match differences on random expressions, where those are smooth', () => {
    const coordinate = fc.integer({ min: -200, max: 200 }).map((value) => value / 97);
    let changing = 0;
    const property = fc.property(anyExpression, coordinate, coordinate, (expression, i, j) => {
      const point = { x: i + 0.0013, y: j + 0.0031 };
      fc.pre(postOrder([expression]).every((node) => Math.abs(at(node, point)) < 1e4));
      const { exact, coarse, fine } = ratesAt(expression, point.x, point.y);
      const slack = 1e-5 * (1 + Math.abs(fine));
      fc.pre(Math.abs(coarse - fine) < slack);
      if (fine !== 0) changing++;
      expect(Math.abs(exact - fine)).toBeLessThan(slack);
    });
    fc.assert(property, { seed: 3, numRuns: 3000 });
    expect(changing).toBeGreaterThan(500);
  });

  it.each([
    ['x^2', 1, 0],
    ['x^3 + x^1 + x^0', 1, 1],
    ['x^1.5', 1, 0],
    ['x^n', 1, 0],
    ['x^(n - 2)', 1, 0],
    ['x^(n - 1)', 1, 1],
    ['x^(y + 2)', 1, 0],
    ['x * abs(x)', 1, 0],
    ['x * sqrt(x)', 1, 0],
    ['x * sqrt(abs(x))', 1, 0],
    ['sqrt(x^2 + x^4)', 0, 0],
    ['sign(x) * sqrt(abs(x))', 0, 0],
    ['sqrt(x) + y', 0, 1],
    ['x^0.3 + x^(n / 4)', 0, 0],
    ['asin(x + 1) + 2 * acos(x - 1)', 0, 0],
    ['atan2(x, x)', 0, 0],
    ['exp(log(x))', 0, 0],
    ['sqrt(max(x - 1, 0))', 1, 0],
    ['x > 0 ? log(x) / x : 3 * x', 1, 3],
    ['max(log(x), y - 5)', 1, 1],
    ['(x - 2)^n', 1, -4],
    ['sqrt(x)', 1, Infinity],
  ])('of %s at 0, with x changing at %d, is %d', (text, dx, expected) => {
    const rate = totalDerivative(parse(text), RATES);
    expect(at(rate, { x: 0, y: 0, n: 2, dx, dy: 1 }) + 0).toBe(expected);
  });

  it('carry no guard where nothing is singular', () => {
    const rate = totalDerivative(parse('k * x^3 * sin(y) / (1 + x^2) + sqrt(k)'), RATES);
    expect(postOrder([rate]).filter((node) => node.operator === 'select')).toEqual([]);
    expect(differentiate(parse('k * x + sqrt(y)'), 'x')).toEqual(symbol('k'));
  });
});

describe('simplify and compileExpressions', () => {
  it('keep every value, NaN and -0 included', () => {
    const property = fc.property(anyExpression, anyValue, anyValue, (expression, x, y) => {
      const expected = at(expression, { x, y });
      expect(at(simplify(expression), { x, y })).toBe(expected);
      expect(runCompiled([expression], { x, y })).toEqual([expected]);
    });
    fc.assert(property, { seed: 4, numRuns: 3000 });
  });

  it('fold constants and share equal parts', () => {
    expect(simplify(parse('(2 > 1 ? --x : y) * (3 - 2) / 1 - 0'))).toEqual(symbol('x'));
    const [left, right] = simplify(parse('sin(x + 1) / sin(x + 1)')).operands;
    expect(left).toBe(right);
  });

  it('put no name into the code', () => {
    const names = ['größe', 'results', 'a"; b', 'constructor'];
    const total = names.map(symbol).reduce((sum, term) => operation('add', sum, term));
    const compiled = compileExpressions([total], [names.slice(0, 1), names.slice(1)]);
    const results = new Float64Array(1);
    compiled(Float64Array.of(1), Float64Array.of(2, 4, 8), results);
    expect(results[0]).toBe(15);
    expect(String(compiled)).not.toMatch(/größe|"|constructor/);
  });

  it('refuse unknown variables and operators', () => {
    expect(() => compileExpressions([parse('x + y')], [['x']])).toThrow(/"y"/);
    expect(() => evaluate(parse('y'), new Map())).toThrow(/"y"/);
    expect(() => runCompiled([operation('random', symbol('x'))], { x: 1 })).toThrow(/operator/);
  });
});

it('handles a chain of 10,000 definitions that each use the last one twice', () => {
  const link = parse('(last + last) / 2 + x');
  let chain = constant(0);
  for (let count = 0; count < 10_000; count++) chain = substitute(link, new Map([['last', chain]]));
  const square = operation('pow', chain, constant(2));
  expect([...symbolsOf(square)]).toEqual(['x']);
  expect(at(square, { x: 3 })).toBe(9e8);
  expect(runCompiled([square, differentiate(square, 'x')], { x: 3 })).toEqual([9e8, 6e8]);
});
