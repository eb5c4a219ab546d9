import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { evaluate, parseExpression } from '../src/index.js';
import { cell, DenseLu, lowerExpressions } from '../src/lanes/index.js';
import { sizeOf, VECTOR_TARGET } from '../src/lanes/index.js';
import { programOf, runOn } from './support/programs.js';

describe.each(['js', 'wasm'])('lane programs on %s', (backend) => {
  const run = (cases, compute) => runOn(backend, cases, compute);

  it('give every operator of the expression language its scalar meaning', async () => {
    const texts = [
      ...['+', '-', '*', '/', '<', '<=', '>', '>=', '==', '!=', '&&', '||'].map(
        (op) => `a ${op} b`,
      ),
      ...['-a', '!a', 'abs(a)', 'sign(a)', 'floor(a)', 'sqrt(a)', 'min(a, b)', 'max(a, b)'],
      ...[
        'a^0',
        'a^0.5',
        'a^3',
        'a^4',
        'a^-2',
        'a * b - 1',
        '1 - a * b',
        'a ? b : 7',
        '(a < b) + 1',
      ],
    ];
    const formulas = texts.map((text) => parseExpression(text));
    const numbers = [0, -0, 4, -0.5, Infinity, -Infinity, NaN];
    const cases = numbers.flatMap((a) => numbers.map((b) => [a, b]));
    const actual = await run(cases, (lanes, [a, b]) =>
      lowerExpressions(lanes, formulas, (name) => ({ a, b })[name]),
    );
    const expected = cases.flatMap(([a, b]) =>
      formulas.map((formula) => evaluate(formula, new Map(Object.entries({ a, b })))),
    );
    // The sign of a zero may differ.
    expect(actual.map((value) => value + 0)).toEqual(expected.map((value) => value + 0));
  });

  it('let each lane loop for as long as it needs', async () => {
    const collatzLengths = await run([[1], [27], [6], [97], [7]], (lanes, [start]) => {
      const [n, steps] = [lanes.variable(start), lanes.variable(0)];
      lanes.loop(() => {
        lanes.breakUnlessAny(n.get().gt(1));
        lanes.whereMostlyAll(n.get().gt(1), () => {
          const half = n.get().mul(0.5);
          n.set(half.floor().eq(half).select(half, n.get().mulAdd(3, 1)));
          steps.increase(1);
        });
      });
      return [steps.get()];
    });
    expect(collatzLengths).toEqual([0, 111, 8, 118, 16]);
  });

  it.each([3, 15])('solve systems of %i equations, each lane with its own pivots', async (size) => {
    const orders = fc.sample(fc.shuffledSubarray([...Array(size).keys()], { minLength: size }), {
      seed: 1,
      numRuns: 5,
    });
    const x = Array.from({ length: size }, (_, i) => i + 1);
    const cases = orders.map((order) => {
      const rows = order.map((large, row) => x.map((_, j) => (j === large ? 50 : (row * j) % 3)));
      return [
        ...rows.flat(),
        ...rows.map((row) => row.reduce((sum, entry, j) => sum + entry * x[j], 0)),
      ];
    });
    const solutions = await run(cases, (lanes, inputs) => {
      const [matrix, right] = [lanes.array(size * size), lanes.array(size)];
      for (const row of x.keys()) {
        for (const j of x.keys()) matrix.overwrite(cell(row, size, j), inputs[row * size + j]);
        right.overwrite(row, inputs[size * size + row]);
      }
      const solution = new DenseLu(lanes, matrix, size).solve(right);
      return x.map((_, i) => solution.get(i));
    });
    expect(solutions).toEqual(cases.flatMap(() => x.map((value) => expect.closeTo(value, 10))));
  });
});

it('turns scratch arrays into values, and drops what no result needs', () => {
  const direct = programOf(VECTOR_TARGET, 1, (_, [x]) => [x.mul(x)]);
  const roundabout = programOf(VECTOR_TARGET, 1, (lanes, [x]) => {
    const scratch = lanes.arrayOf(3, (i) => x.add(i).mul(x));
    return [scratch.get(0).mul(1)];
  });
  expect(sizeOf(roundabout)).toBe(sizeOf(direct));
});
