import { differentiate } from '@couplet/compiler';
import { foldExpressions, withOperands } from '@couplet/compiler/internal';
import { describe, expect, test } from 'vitest';
import { models, valueAt } from './support.js';

const { write, load, refusalOf } = models();
const modelOf = (lookup, formula) =>
  `parameters: { a: 0, b: 0 }\nlookups:\n  f: ${lookup}\nsystems: { s: { outputs: { y: "${formula}" } } }`;

async function systemOf(lookup, formula = 'f(a)') {
  return structuredClone(await load(modelOf(lookup, formula))).systems[0];
}

async function functionOf(lookup, formula) {
  const { expression } = (await systemOf(lookup, formula)).outputs[0];
  const at = (a, b) => valueAt(expression, { a, b });
  return {
    at,
    expression,
    slope: (name, a, b) => valueAt(differentiate(expression, name), { a, b }),
  };
}

const curve = (interpolation) =>
  `{ x: [0, 1, 3, 4, 7], values: [0, 2, 3, 1, 1.5], interpolation: ${interpolation} }`;

// The cubic's values are those of SciPy's PchipInterpolator.
test.each([
  ['linear', [-1, 0, 0], [0.5, 1, 2], [3, 3, -2], [7, 1.5, 0], [1e9, 1.5, 0]],
  ['hold', [-1, 0, 0], [0.5, 0, 0], [1, 2, 0], [6.9, 1, 0], [7, 1.5, 0]],
  [
    'cubic',
    [-1, 0, 0],
    [0.4, 0.98171428571429, 2.30571428571429],
    [2, 2.71428571428571, 0.53571428571429],
    [3.5, 2.0, -3.0],
    [6, 1.14814814814815, 0.22222222222222],
    [8, 1.5, 0],
  ],
])('%s gives values and exact slopes', async (interpolation, ...points) => {
  const { at, slope } = await functionOf(curve(interpolation));
  for (const [x, value, rate] of points) {
    expect(at(x)).toBeCloseTo(value, 12);
    expect(slope('a', x)).toBeCloseTo(rate, 12);
  }
});

test('a fine table has corners only where it bends sharply, and stays smooth past a held one', async () => {
  const x = Array.from({ length: 2001 }, (_, i) => i / 1000 - 1);
  const shape = (value) => Math.abs(value) + value ** 2;
  const { at, expression } = await functionOf(JSON.stringify({ x, values: x.map(shape) }));
  for (const value of [-0.7004, 0.0002, 0.9999]) expect(at(value)).toBeCloseTo(shape(value), 6);
  const [held] = foldExpressions([expression], (node, operands) => {
    if (node.operator !== 'interval') return withOperands(node, operands);
    expect([...node.table]).toEqual([-1, 0, 1]);
    return { kind: 'number', value: 1 };
  });
  expect(valueAt(held, { a: -0.5 })).toBeCloseTo(0.75, 12);
  expect(valueAt(held, { a: 0.5 })).toBeCloseTo(-0.5005, 9);
});

describe('a function of two', () => {
  const [x, y] = [
    [0, 1, 3, 4, 7],
    [10, 20, 50],
  ];
  const grid = (interpolation, valueOf) =>
    functionOf(
      JSON.stringify({ x, y, values: x.map((a) => y.map((b) => valueOf(a, b))), interpolation }),
      'f(a, b)',
    );
  const plane = (a, b) => 1 + 2 * a - b + 0.5 * a * b;

  test.each(['linear', 'cubic'])(
    'is exact for a bilinear function when %s',
    async (interpolation) => {
      const { at, slope } = await grid(interpolation, plane);
      expect(at(2.5, 33)).toBeCloseTo(plane(2.5, 33), 11);
      expect(at(6.5, 12)).toBeCloseTo(plane(6.5, 12), 11);
      expect([slope('a', 2.5, 33), slope('b', 2.5, 33)]).toEqual([
        expect.closeTo(18.5, 11),
        expect.closeTo(0.25, 11),
      ]);
      expect(at(9, 33)).toBeCloseTo(plane(7, 33), 11);
      expect(at(-1, 60)).toBeCloseTo(plane(0, 50), 11);
      expect(slope('a', 9, 33)).toBe(0);
    },
  );

  test('holds the value of the corner below', async () => {
    const { at } = await grid('hold', plane);
    expect([at(2.5, 33), at(7, 50), at(-1, 0)]).toEqual([plane(1, 20), plane(7, 50), plane(0, 10)]);
  });

  test('is the cubic of one argument along a line of its grid, with no jump in slope', async () => {
    const heights = new Map(x.map((a, i) => [a, [0, 2, 3, 1, 1.5][i]]));
    const surface = await grid('cubic', (a, b) => heights.get(a) * (b / 20) ** 2);
    const line = await functionOf(curve('cubic'));
    for (const a of [0.4, 2, 3.5, 6]) expect(surface.at(a, 20)).toBeCloseTo(line.at(a), 12);
    expect(surface.slope('a', 1 - 1e-9, 33)).toBeCloseTo(surface.slope('a', 1, 33), 6);
    expect(surface.slope('b', 2, 20 - 1e-9)).toBeCloseTo(surface.slope('b', 2, 20), 6);
  });

  test.each([
    ',20,30\n0,1.5,2\n1,3,4\n',
    '0,20,30\n0,1.5,2\n1,3,4\n',
    '\ufeffResistance, 2024\r\n\r\nsoc\\T;20;30;\r\n0;1,5;2;\r\n1;3;4;\r\n',
    '  20 30\n0 1.5 2\n1 3 4\n',
    '# measured\n""\t"20"\t"30"\n0\t1.5\t2\n\n1\t3\t4',
  ])('is read from the grid %j', async (content) => {
    write('grid.csv', content);
    const { at } = await functionOf('{ grid: grid.csv }', 'f(a, b)');
    expect([at(0, 20), at(0, 30), at(0.5, 30)]).toEqual([1.5, 2, 3]);
  });
});

test.each([
  ['f(a)', { a: 7 + 1e-12 }, 0],
  ['f(a)', { a: 7.001 }, 1],
  ['f(a) + f(b)', { a: 1, b: -1 }, 1],
  ['f(10 * f(a))', { a: 1 }, 1],
  ['a < 7 ? f(a) : 0', { a: 9 }, 0],
  ['a < 7 ? f(a) : 0', { a: -1 }, 1],
  ['a < 7 && f(a) > 1', { a: 9 }, 0],
  ['a > 7 ? 0 : b > 0 ? f(a) : 1', { a: -1, b: 0 }, 0],
])('the range check of %s at %j is %i', async (formula, values, outside) => {
  const [check] = (await systemOf(curve('linear'), formula)).rangeChecks;
  expect(valueAt(check.isOutside, values)).toBe(outside);
  expect(check.message).toMatch(/'f' is called outside its range, x from 0 to 7/);
});

test.each([
  ['{ x: [0, 2, 1], values: [1, 2, 3] }', /x must rise, but 1 follows 2/],
  ['{ x: [0, 1], y: [1, 1], values: [[1, 2], [3, 4]] }', /y must rise/],
  ['{ x: [0], values: [1] }', /at least two points/],
  ['{ x: [0, 1], values: [1] }', /needs 2 entries, one for each x, but has 1/],
  ['{ x: [0, 1], y: [0, 1], values: [[1, 2], [3]] }', /Row 2 of .* one for each y, but has 1/],
  ['{ x: [0, 1], values: [[1, 2], [3, 4]] }', /'y' is missing/],
  ['{ x: [0, 1], values: [1, high] }', /finite number/],
  ['{ x: [0, 1], table: model.yaml }', /from a file, so it has no 'x'/],
  ['{ table: gone.csv }', /Cannot read/],
])('%s is refused', async (lookup, cause) => {
  const { problem, place } = await refusalOf(modelOf(lookup, 'f(a)'));
  expect(problem).toMatch(cause);
  expect(place.line).toBe(5);
});

test.each([
  ['table', 'x,v\n0,1\n1,2\n1,3\n', 4, /x must rise/],
  ['table', 'x,v,w\n0,1,2\n1,2,3\n', 1, /two columns/],
  ['grid', ',1,2\n0,1,2\n1,3\n', 3, /ragged/],
  ['grid', ',1,2\n0,1\n1,3,4\n', 2, /ragged/],
  ['grid', ',1,2\n0,1,2\n1,3,4,5\n', 3, /ragged/],
  ['grid', ',2,1\n0,1,2\n1,3,4\n', 1, /y must rise/],
  ['grid', 'x,cold,warm\n0,1,2\n1,3,4\n2,5,6\n', 1, /'cold' is not a number/],
  ['grid', ',1,2\nO,1,2\n1,3,4\n2,5,6\n', 2, /'O' is not a number/],
  ['grid', '', 1, /first row|empty/],
])('the %s %j is refused on line %i', async (key, content, line, cause) => {
  const file = write('data.csv', content);
  const { problem, place } = await refusalOf(modelOf(`{ ${key}: data.csv }`, '0'));
  expect(problem).toMatch(cause);
  expect(place).toEqual({ file, line });
});

test.each([
  ['f(a, b)', /f takes 1 argument, not 2/],
  ['f * 2', /it is a lookup, so call it/],
  ['F(a)', /the nearest is "f"/],
])('the call %s is refused', async (formula, cause) => {
  expect((await refusalOf(modelOf(curve('linear'), formula))).problem).toMatch(cause);
});
