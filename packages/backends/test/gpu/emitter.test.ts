import { elementary, emitGpu, GPU_TARGET, Lanes } from '@couplet/compiler/internal/lanes';
import { describe, expect, it } from 'vitest';
import { GpuKernel } from '../../src/gpu/kernel.js';
import { PIECES } from '../native/programs.js';
import { codeOf, device, lacksGpu, rowsOf } from './support.js';

const pairsOf = (numbers) => numbers.flatMap((x) => numbers.map((y) => [x, y]));

async function run(code, pairs, limits) {
  const kernel = await GpuKernel.build(device, code, pairs.length, limits);
  return rowsOf(kernel, pairs).finally(() => kernel.dispose());
}

/** The results that miss by more than a share of the expected one, or of `least`. */
function misses(pairs, rows, expectedOf, share, least = 0) {
  return pairs.flatMap(([x, y], i) =>
    expectedOf(x, y)
      .map((value, column) => ({
        x,
        y,
        column,
        got: rows[i][column],
        expected: Math.fround(value),
      }))
      .filter(({ got, expected }) => {
        if (!Number.isFinite(expected)) return !Object.is(got, expected);
        return !(Math.abs(got - expected) <= share * Math.max(Math.abs(expected), least));
      }),
  );
}

describe.skipIf(lacksGpu)('a lane program on the GPU', () => {
  const pairs = pairsOf([0, -0, 1, -1, 2.5, -2.5, 7, 0.125, 2 ** 100, Infinity, -Infinity, NaN]);

  it.each(Object.keys(PIECES).filter((name) => name !== 'constants'))('has %s', async (name) => {
    const [write, expectedOf] = PIECES[name];
    const rows = await run(codeOf(write), pairs);
    expect(misses(pairs, rows, expectedOf, 1e-6, 1e-30)).toEqual([]);
  });

  it('rounds constants to float32, and keeps a tiny one above zero', async () => {
    const constants = [0, 3, -7, 0.1, 1e21, 2 ** 31, 1e300, -Infinity, NaN];
    const code = codeOf((_, x) =>
      [...constants, Number.MIN_VALUE].map((c) => x.lt(1).select(c, x)),
    );
    expect(await run(code, [[0, 0]])).toEqual([[...constants.map(Math.fround), 2 ** -126]]);
  });

  it('looks up tables', async () => {
    const lanes = new Lanes(GPU_TARGET);
    const number = lanes.claim();
    const tables = [[5, Infinity], Array.from({ length: 5000 }, (_, i) => -i / 4)];
    for (const [i, table] of tables.entries()) {
      lanes.write(number, i, lanes.table(Float64Array.from(table)).gather(lanes.read(number, i)));
    }
    const code = emitGpu(lanes.finish({ inputWidth: 2, outputWidth: 2 }));
    const rows = await run(code, [
      [0, 4999],
      [1, 3],
    ]);
    expect(rows).toEqual([
      [5, -1249.75],
      [Infinity, -0.75],
    ]);
  });

  it('divides whole numbers and loop counters as fractions', async () => {
    const code = codeOf((lanes, x, y) => {
      const sum = lanes.variable(0);
      lanes.loop((trip) => sum.increase(lanes.fromIndex(trip).div(4)), 3);
      return [x.floor().div(y.floor()), x.lt(y).select(1, 7).div(2), sum.get()];
    });
    expect(await run(code, [[7, 2]])).toEqual([[3.5, 3.5, 0.75]]);
  });

  it('does not fold what only holds for finite numbers', async () => {
    const code = codeOf((_, x, y) => [
      x.sub(x),
      x.mul(0),
      ...[x.ne(x), x.eq(x), x.le(x), x.lt(y).not(), x.le(Infinity)].map((m) => m.select(1, 0)),
    ]);
    const expectedOf = (x, y) => [x - x, x * 0, x !== x, x === x, x <= x, !(x < y), x <= Infinity];
    expect(misses(pairs, await run(code, pairs), expectedOf, 0)).toEqual([]);
  });

  describe('has elementary functions', () => {
    const sizes = [
      0,
      1e-6,
      0.01,
      0.3,
      0.45,
      0.5,
      0.999,
      1,
      1.001,
      2,
      3,
      5.5,
      11,
      80,
      100,
      Infinity,
    ];
    const numbers = [NaN, ...sizes.flatMap((size) => [size, -size]).map(Math.fround)];
    const check = async (names, inputs, reference, ...bounds) => {
      const code = codeOf((lanes, x, y) =>
        names.map((name) =>
          elementary(lanes, name, ['atan2', 'pow'].includes(name) ? [x, y] : [x]),
        ),
      );
      const expectedOf = (x, y) => names.map((name) => reference[name](x, y));
      expect(misses(inputs, await run(code, inputs), expectedOf, ...bounds)).toEqual([]);
    };
    const alone = numbers.map((x) => [x, 0]);

    it('that are accurate near 0 and at the ends of their domains', () =>
      check(['asin', 'acos', 'atan', 'exp', 'sinh', 'cosh', 'tanh'], alone, Math, 1e-5, 1e-30));

    it('that are accurate to a share of 1', () =>
      check(['sin', 'cos', 'tan', 'log', 'log10'], alone, Math, 1e-4, 1));

    it('of two arguments, with negative bases and in all quadrants', () => {
      // C's power is 1 in these cases, and JavaScript's is NaN.
      const pow = (x, y) => (x === 1 || (x === -1 && Math.abs(y) === Infinity) ? 1 : x ** y);
      return check(['atan2', 'pow'], pairsOf(numbers), { atan2: Math.atan2, pow }, 5e-5, 1e-30);
    });
  });

  it('goes on after a pause in any loop, branch or procedure', async () => {
    const code = codeOf((lanes, x, y) => {
      const [sum, isOdd] = [lanes.variable(0), lanes.flag(false)];
      const add300 = lanes.procedure(() => {
        const limit = sum.get().add(300);
        lanes.loop(() => {
          lanes.breakIfAny(sum.get().ge(limit));
          sum.increase(1);
        });
      });
      const early = x.mul(3);
      lanes.loop((trip) => {
        const before = sum.get();
        lanes.breakIfAny(lanes.fromIndex(trip).ge(x));
        lanes.ifAny(isOdd.get(), add300, () => lanes.loop(() => sum.increase(y), 400));
        isOdd.set(isOdd.get().not());
        sum.increase(sum.get().sub(before));
      }, 4);
      add300();
      return [sum.get(), early];
    });
    const given = pairsOf([0, 1, 2, 3, 9]);
    const expected = given.map(([x, y]) => {
      const trips = Math.min(x, 4);
      return [2 * (400 * y * Math.ceil(trips / 2) + 300 * Math.floor(trips / 2)) + 300, 3 * x];
    });
    const limits = { first: 1, most: 7, loopMaxIterations: 1000 };
    expect(await run(code, given, limits)).toEqual(expected);
  });

  it('gives a thread its case once, leaves NaN where it wrote nothing, and takes any count', async () => {
    const lanes = new Lanes(GPU_TARGET);
    const claims = lanes.variable(0);
    lanes.loop(() => {
      const number = lanes.claim();
      lanes.breakUnlessAny(number.ge(0));
      claims.increase(1);
      lanes.write(number, 0, claims.get());
      lanes.write(number, lanes.read(number, 0), lanes.read(number, 1));
    });
    const code = emitGpu(lanes.finish({ inputWidth: 2, outputWidth: 3 }));
    const kernel = await GpuKernel.build(device, code, 2);
    const given = [1, 2, 2, 1, 2].map((column, i) => [column, 10 + i]);
    const expected = given.map(([column, value]) =>
      column === 1 ? [1, value, NaN] : [1, NaN, value],
    );
    expect(await rowsOf(kernel, given)).toEqual(expected);
    kernel.dispose();
  });
});
