import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { evaluate } from '../src/expression/evaluate.js';
import { parseExpression } from '../src/expression/parse.js';
import { EXPRESSION_LIMITS, ExpressionError, isName } from '../src/expression/tokenize.js';
import { substitute, symbolsOf } from '../src/expression/walk.js';
import { anyExpression, print } from './support/expressions.js';

const valueOf = (text, values = {}) =>
  evaluate(parseExpression(text), new Map(Object.entries(values)));

function faultOf(text) {
  try {
    parseExpression(text);
  } catch (error) {
    if (error instanceof ExpressionError) return error;
    throw error;
  }
  return undefined;
}

describe('parseExpression', () => {
  it.each([
    ['1 + 2 * 3', 7],
    ['10 - 4 - 3', 3],
    ['24 / 4 / 3', 2],
    ['-3^2', -9],
    ['2^3^2', 512],
    ['2 ** -2', 0.25],
    ['2^-1 * 4', 2],
    ['- -+3', 3],
    ['.5 + 5. + 1e1 + 2.5E-1', 15.75],
    ['cos(pi)', -1],
    ['1 < 2 == 3 < 4', 1],
    ['1 || 0 && 0', 1],
    ['!0 + 1', 2],
    ['2 && 3', 1],
    ['0 ? 1 : 0 ? 2 : 3', 3],
    ['1 ? 0 ? 1 : 2 : 3', 2],
    ['min(4, 2, 3) + max(1, 7, 9, 2)', 11],
    ['atan2(1, 0)', Math.PI / 2],
    ['floor(-1.5) + sign(-2) + log10(1000)', 0],
    ['\t1 +\r\n\u00a02 ', 3],
    ['1 ? 2 : sqrt(-1)', 2],
    ['min(1, 0/0)', NaN],
    ['max(0/0, 1)', NaN],
    ['(0/0 < 1) + (0/0 >= 1) + (0/0 == 0/0)', 0],
    ['1^(0/0) + (-1)^(1/0) + (0/0)^0', 3],
    ['(-2)^3', -8],
    ['(-8)^(1/3)', NaN],
  ])('reads %j as %d', (text, expected) => {
    expect(valueOf(text)).toBe(expected);
  });

  it.each([
    ['', 0, /empty/],
    ['1 +', 3, /found the end/],
    ['2 x', 2, /expected an operator, but found "x"/],
    ['2 * (x + 1', 4, /never closed/],
    ['x)', 1, /has no "\("/],
    ['1 + sqr(x)', 4, /unknown function "sqr".*"sqrt"/],
    ['ln(x)', 0, /"log"/],
    ['SIN(x)', 0, /"sin"/],
    ['constructor(x)', 0, /unknown function/],
    ['sin(1, 2)', 0, /sin takes 1 argument, not 2/],
    ['max(1)', 0, /2 or more/],
    ['x = 1', 2, /write "=="/],
    ['x²', 1, /write "\^2"/],
    ['x\u200b', 1, /U\+200B/],
    ['0 < x < 1', 6, /do not chain/],
    ['x ? 1', 5, /":"/],
    ['1,5', 1, /decimals/],
    ['1e999', 0, /too large/],
    ['body.x', 4, /unexpected character "\."/],
  ])('refuses %j at %d', (text, offset, message) => {
    expect(faultOf(text)).toMatchObject({ offset, message: expect.stringMatching(message) });
  });

  it('takes names in any script, and those that mean something to JavaScript', () => {
    const names = ['größe', 'ω_0', '質量', '__proto__', 'constructor', 'double', 'Infinity', 'max'];
    expect(names.filter(isName)).toEqual(names);
    expect([...symbolsOf(parseExpression(names.join(' + ')))]).toEqual(names);
    expect(['', '1x', 'a b', 'a.b', 'a-b', 'x\n', "x'"].filter(isName)).toEqual([]);
  });

  it('takes dotted names when asked to', () => {
    const expression = parseExpression('abs(body.x_L) * .5', { dottedNames: true });
    expect(evaluate(expression, new Map([['body.x_L', -4]]))).toBe(2);
  });

  it('holds its limits exactly', () => {
    const { depth, length } = EXPRESSION_LIMITS;
    const nest = (count) => `${'abs('.repeat(count)}1${')'.repeat(count)}`;
    expect(valueOf(nest(depth))).toBe(1);
    for (const text of [nest(depth + 1), '-'.repeat(9000), '2^'.repeat(9000), '1?'.repeat(9000)]) {
      expect(faultOf(text)?.message).toMatch(/nested more than/);
    }
    expect(valueOf('1'.padEnd(length))).toBe(1);
    expect(faultOf('1'.padEnd(length + 1))?.message).toMatch(/longer than/);
  });

  it('takes long sums and long chains of conditions', () => {
    expect(valueOf(Array(40_000).fill('x').join('+'), { x: 2 })).toBe(80_000);
    const pieces = Array.from({ length: 3000 }, (_, index) => `x < ${index} ? ${index} : `);
    expect(valueOf(`${pieces.join('')}-1`, { x: 2500.5 })).toBe(2501);
  });

  it('reads back any expression that is printed with the fewest brackets', () => {
    const property = fc.property(anyExpression, (expression) => {
      expect(parseExpression(print(expression))).toEqual(expression);
    });
    fc.assert(property, { seed: 1, numRuns: 1500 });
  });

  it('gives only an expression or an ExpressionError, whatever the text', () => {
    const piece = fc.oneof(
      fc.constantFrom(...'x 1 .5 1e e + - * ** / ^ ( ) , ? : < <= == ! && sin( min( pi'.split(' ')),
      fc.string({ unit: 'binary', maxLength: 1 }),
    );
    const soup = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
    const damaged = fc
      .tuple(anyExpression.map(print), fc.nat(40), piece)
      .map(([text, at, inserted]) => text.slice(0, at) + inserted + text.slice(at + 1));
    const outcomes = new Set();
    const property = fc.property(fc.oneof(soup, damaged), (text) => {
      const fault = faultOf(text);
      outcomes.add(fault === undefined);
      return !fault || (fault.offset >= 0 && fault.offset <= text.length);
    });
    fc.assert(property, { seed: 2, numRuns: 5000 });
    expect(outcomes.size).toBe(2);
  });
});

describe('substitute', () => {
  it('replaces all names at once', () => {
    const swap = new Map([
      ['x', parseExpression('y')],
      ['y', parseExpression('2 * x')],
    ]);
    expect(substitute(parseExpression('x - y'), swap)).toEqual(parseExpression('y - 2 * x'));
  });
});
