import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { constant, operation, symbol, tableOperation } from '../src/expression/build.js';
import { compileExpressions } from '../src/expression/compile.js';
import { differentiate } from '../src/expression/differentiate.js';
import { evaluate } from '../src/expression/evaluate.js';
import { parseExpression } from '../src/expression/parse.js';
import { simplify } from '../src/expression/simplify.js';
import { substitute } from '../src/expression/walk.js';

const valueOf = (text, values = {}) =>
  evaluate(parseExpression(text), new Map(Object.entries(values)));

it.each([
  ['mod(7, 3)', 1],
  ['mod(6, 3)', 0],
  ['mod(-1, 3)', 2],
  ['mod(1, -3)', -2],
  ['mod(-7.5, -2)', -1.5],
  ['mod(1, 0.1)', 0],
  ['mod(1.7, 0.1)', 0],
  ['round(0.5)', 1],
  ['round(2.5)', 3],
  ['round(-2.5)', -3],
  ['round(-0.3)', 0],
  ['round(0.49999999999999994)', 0],
  ['round(4503599627370497)', 4503599627370497],
  ['ceil(1.2)', 2],
  ['ceil(-0.2)', 0],
  ['ceil(3)', 3],
  ['clamp(5, 0, 2)', 2],
  ['clamp(-5, 0, 2)', 0],
  ['clamp(1, 0, 2)', 1],
  ['hypot(3, -4)', 5],
  ['hypot(2, 3, 6)', 7],
])('%s is %d', (text, value) => {
  expect(valueOf(text)).toBe(value);
});

it('mod never has the other sign than its divisor', () => {
  const property = fc.property(
    fc.integer({ min: -999, max: 999 }),
    fc.constantFrom(0.1, -0.1, 0.01, 0.3),
    (k, b) => {
      const share = valueOf('mod(a, b)', { a: k / 10, b }) / b;
      return share >= 0 && share <= 1 + 1e-9;
    },
  );
  fc.assert(property, { seed: 3, numRuns: 2000 });
});

it("a function's name may still be a variable's", () => {
  expect(valueOf('mod(mod, round) + sum', { mod: 7, round: 4, sum: 10 })).toBe(13);
});

it.each([
  ['delay(x, 1)', /a delay is a system/],
  ['interp1(x)', /under "lookups"/],
  ['if(x, 1, 2)', /condition \? a : b/],
  ['clip(x, 0, 1)', /the nearest is "clamp"/],
  ['frobnicate(x)', /there are sin, cos/],
  ['clamp(x, 1)', /clamp takes 3 arguments, not 2/],
])('%s gets advice', (text, advice) => {
  expect(() => parseExpression(text)).toThrow(advice);
});

describe('operators on tables', () => {
  const points = Float64Array.of(1, 2, 4);
  const x = symbol('x');
  const steps = (...values) =>
    tableOperation('element', Float64Array.from(values), tableOperation('interval', points, x));
  const compiled = (formula, value) => {
    const result = new Float64Array(1);
    compileExpressions([formula], [['x']])(Float64Array.of(value), result);
    return result[0];
  };

  it.each([
    [0, 10, 1],
    [1, 20, 1],
    [3, 30, 2],
    [4, 40, 2],
  ])('agree in every form at %d', (value, step, bounded) => {
    const search = tableOperation('search', points, x, constant(1), constant(2));
    for (const [formula, expected] of [
      [steps(10, 20, 30, 40), step],
      [search, bounded],
    ]) {
      expect(evaluate(structuredClone(formula), new Map([['x', value]]))).toBe(expected);
      expect(compiled(formula, value)).toBe(expected);
      expect(simplify(substitute(formula, new Map([['x', constant(value)]])))).toEqual(
        constant(expected),
      );
      expect(differentiate(formula, 'x')).toEqual(constant(0));
    }
  });

  it('tell tables apart', () => {
    expect(compiled(operation('sub', steps(1, 2, 3, 4), steps(0, 0, 1, 0)), 3)).toBe(2);
    expect(compiled(operation('sub', steps(1, 2, 9, 4), steps(0, 0, 1, 0)), 3)).toBe(8);
  });
});
